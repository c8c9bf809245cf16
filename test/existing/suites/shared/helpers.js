import { faker } from '@faker-js/faker';
import axios from 'axios';

export const API = process.env.API_URL;
export const api = axios.create({ baseURL: API });

export const slugOf = (title) => title.toLowerCase().replace(/[^a-z\d]+/g, '-');

export const newUser = () => ({ email: faker.internet.email().toLowerCase(), password: faker.internet.password() });

export function randomText(length) {
  const alphabet = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
  return Array.from({ length }, () => alphabet[Math.floor(Math.random() * alphabet.length)]).join('');
}

export async function seedProject(title) {
  const response = await fetch(`${API}/projects`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ title }),
  });
  if (!response.ok) throw new Error(`Seeding failed with ${response.status}`);
  return response.json();
}

export async function until(holds, ms = 20_000) {
  const deadline = Date.now() + ms;
  while (Date.now() < deadline) {
    if (await holds()) return true;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  return false;
}

let token;

export async function adminToken() {
  token ??= (await api.post('/login', { email: 'admin@shop.test', password: process.env.ADMIN_PASSWORD })).data.token;
  return token;
}
