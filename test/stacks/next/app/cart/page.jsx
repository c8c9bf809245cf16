import { PRODUCTS, cart } from '../../lib/store';

export default function Cart() {
  const total = Object.entries(cart).reduce((sum, [id, count]) => sum + count * PRODUCTS[id].price, 0);
  return <h1>Total: {total}</h1>;
}
