// For the clients that write notes with an id and a time of their own.
const made = new Map();

export function makeNote(text) {
  const note = { id: crypto.randomUUID(), text, at: Date.now() };
  made.set(note.id, note);
  return note;
}

/** A note is the page's own only if it comes back with the id and every time that this run gave it. */
export function describeNote({ id, text }, ...times) {
  if (!made.has(id)) return text;
  return times.every((time) => time === made.get(id).at) ? `${text} (mine)` : `${text} (mine, at a wrong time)`;
}
