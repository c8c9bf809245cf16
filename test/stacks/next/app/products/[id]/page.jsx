import { PRODUCTS, cart } from '../../../lib/store';

export default async function Product({ params }) {
  const { id } = await params;
  return <h1>{`${PRODUCTS[id].name}: ${cart[id]} in the cart`}</h1>;
}
