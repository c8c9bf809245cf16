const headers = { authorization: `Bearer ${process.env.API_KEY}`, 'content-type': 'application/json' };
const address = (user) => `${process.env.API_URL}/notes?user=${encodeURIComponent(user)}`;

export const today = () => new Date().toISOString().slice(0, 10);

export async function appName() {
  return (await (await fetch(`${process.env.API_URL}/config`)).json()).name;
}

export async function notesOf(user) {
  const response = await fetch(address(user), { headers });
  return response.ok ? response.json() : [{ id: 0, text: `The backend said ${response.status}` }];
}

export async function addNote(user, text) {
  const body = JSON.stringify({ text: process.env.BUG ? text.slice(0, 3) : text });
  await fetch(address(user), { method: 'POST', headers, body });
}
