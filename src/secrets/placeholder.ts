/** A placeholder says where its secret was found and nothing of its value, so it stays the same when the secret changes. */
export function placeholder(name: string, number: number): string {
  const label =
    name
      .toLowerCase()
      .match(/[a-z]+/g)
      ?.join('_')
      .slice(0, 30) ?? 'secret';
  return `REDACTED_${label}_${number}`;
}

/** With the readable part of a JWT before it, since that changes with the signature. */
const PLACEHOLDER = /(?:eyJ[\w-]+\.eyJ[\w-]+\.)?REDACTED_[a-z_]+\d+/;

export function hasPlaceholder(text: string): boolean {
  return text.includes('REDACTED_') && PLACEHOLDER.test(text);
}

export function placeholdersIn(text: string): string[] {
  return text.match(/REDACTED_[a-z_]+\d+/g) ?? [];
}

export function withoutPlaceholderNumbers(text: string): string {
  return text.replace(/REDACTED_[a-z_]+\d+/g, 'REDACTED');
}

/** Whether `sent` is `recorded` with any text in the place of each placeholder. */
export function fitsPlaceholders(recorded: string, sent: string): boolean {
  const pieces = recorded.split(PLACEHOLDER);
  const first = pieces.shift()!;
  const last = pieces.pop();
  if (last === undefined) return recorded === sent;
  if (!sent.startsWith(first)) return false;
  let position = first.length;
  for (const piece of pieces) {
    const found = sent.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return sent.length - last.length >= position && sent.endsWith(last);
}
