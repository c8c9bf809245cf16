import { revalidatePath } from 'next/cache';
import { addNote, appName, notesOf, today } from '../api.js';

export default async function Page({ searchParams }) {
  const { user } = await searchParams;
  const [name, notes] = await Promise.all([appName(), user ? notesOf(user) : []]);

  async function add(form) {
    'use server';
    await addNote(user, form.get('text'));
    revalidatePath('/');
  }

  return (
    <main>
      <h1>{name}</h1>
      <time>{today()}</time>
      <ul>
        {notes.map(({ id, text }) => (
          <li key={id}>{text}</li>
        ))}
      </ul>
      <form action={add}>
        <input name="text" />
        <button>Add</button>
      </form>
    </main>
  );
}
