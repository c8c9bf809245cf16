'use server';

import { revalidatePath } from 'next/cache';
import { cart } from '../lib/store';

export async function addOne(id) {
  cart[id] += 1;
  revalidatePath('/', 'layout');
}

export async function removeOne(id) {
  cart[id] -= 1;
  revalidatePath('/', 'layout');
}
