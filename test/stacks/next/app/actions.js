'use server';

import { randomBytes } from 'node:crypto';
import { revalidatePath } from 'next/cache';
import { cookies } from 'next/headers';
import { PRODUCTS, cart, sessions } from '../lib/store';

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

export async function signIn(form) {
  if (form.get('password') !== 'marmalade-spoon-3956') return;
  const id = randomBytes(24).toString('base64url');
  sessions.set(id, { name: 'Ada', accessToken: randomBytes(24).toString('base64url') });
  (await cookies()).set('session', id, { httpOnly: true, sameSite: 'lax' });
}
