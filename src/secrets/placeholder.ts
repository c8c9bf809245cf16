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

const NAMES = /REDACTED_[a-z_]+\d+/g;
/** With the readable part of a JWT before it, since that changes with the signature. */
const PLACEHOLDER = new RegExp(String.raw`(?:eyJ[\w-]+\.eyJ[\w-]+\.)?${NAMES.source}`);

export function hasPlaceholder(text: string): boolean {
  return text.includes('REDACTED_') && PLACEHOLDER.test(text);
}

export function placeholdersIn(text: string): string[] {
  return text.match(NAMES) ?? [];
}

export function withoutPlaceholderNumbers(text: string): string {
  return text.replace(NAMES, 'REDACTED');
}

/** Equal for texts that differ only in their secrets, a JWT counting as one from end to end. */
export function withSecretsAlike(text: string): string {
  return text.split(PLACEHOLDER).join('REDACTED');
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
