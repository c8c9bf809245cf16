import { randomUUID } from 'node:crypto';
import { TestServer } from '../../support/server.js';

export const API_KEY = 'sk_test_4f9a1c7e2b8d4e6fa0b3c5d7';

/** Notes for each user, behind a key that only the app's server has. */
export async function startBackend() {
  const backend = await new TestServer().start();
  const notes = new Map();
  backend.on('/config', { body: { name: 'Notebook' } });
  backend.on('/notes', ({ method, url, headers, body }) => {
    if (headers.authorization !== `Bearer ${API_KEY}`) return { status: 401, body: { error: 'no key' } };
    const user = new URL(url, backend.url).searchParams.get('user');
    if (!notes.has(user)) notes.set(user, [{ id: randomUUID(), text: `Hello ${user}` }]);
    if (method === 'GET') return { body: notes.get(user) };
    notes.get(user).push({ id: randomUUID(), text: JSON.parse(body).text });
    return { status: 201, body: notes.get(user).at(-1) };
  });
  backend.forget = () => notes.clear();
  return backend;
}
