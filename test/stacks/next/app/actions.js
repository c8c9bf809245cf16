'use server';

import { revalidatePath } from 'next/cache';
import { PRODUCTS, cart } from '../lib/store';

export async function addOne(id) {
  cart[id] += 1;
  revalidatePath('/', 'layout');
}

export async function removeOne(id) {
  cart[id] -= 1;
  revalidatePath('/', 'layout');
}

export async function stockOf(id) {
  return PRODUCTS[id].stock - cart[id];
}

export async function originOf(id) {
  return PRODUCTS[id].origin;
}
