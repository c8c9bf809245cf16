import Link from 'next/link';
import { PRODUCTS, cart } from '../lib/store';
import Quantity from './quantity';

export default function Shop() {
  return Object.entries(PRODUCTS).map(([id, { name }]) => (
    <p key={id}>
      <Link href={`/products/${id}`}>{name}</Link> <output>{cart[id]}</output> <Quantity id={id} />
    </p>
  ));
}
