import { PRODUCTS, cart } from '../../../lib/store';
import { originOf, stockOf } from '../../actions';
import Fact from './fact';

export default async function Product({ params }) {
  const { id } = await params;
  return (
    <>
      <h1>{`${PRODUCTS[id].name}: ${cart[id]} in the cart`}</h1>
      <Fact label="In stock" action={stockOf} id={id} />
      <Fact label="From" action={originOf} id={id} />
    </>
  );
}
