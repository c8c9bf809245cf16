import { addNote, appName, notesOf, today } from '../api.js';

export async function load({ url }) {
  const user = url.searchParams.get('user');
  return { name: await appName(), today: today(), notes: user ? await notesOf(user) : [] };
}

export const actions = {
  default: async ({ url, request }) => addNote(url.searchParams.get('user'), (await request.formData()).get('text')),
};
