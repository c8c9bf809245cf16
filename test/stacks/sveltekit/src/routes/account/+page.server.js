import { sessionOf } from '../../store.js';

export function load({ cookies }) {
  const { name, accessToken } = sessionOf(cookies);
  return { name, accessToken };
}
