import { setTimeout as delay } from 'node:timers/promises';
import { notes, sessionOf } from '../../store.js';

export function load({ cookies }) {
  sessionOf(cookies);
  // The server streams a promise's value after the rest.
  return { notes, summary: delay(50, `${notes.length} in all`) };
}

export const actions = {
  async add({ request, cookies }) {
    sessionOf(cookies);
    return { number: notes.push((await request.formData()).get('text')) };
  },
};
