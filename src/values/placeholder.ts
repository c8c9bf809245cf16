/**
 * A placeholder says where its secret was found and nothing of its value, so it stays the same when the secret changes.
 * `longest` shortens its label, for a stand-in that has to keep a length.
 */
export function placeholder(name: string, number: number, longest = Infinity): string {
  const label =
    name
      .toLowerCase()
      .match(/[a-z]+/g)
      ?.join('_')
      .slice(0, Math.max(1, Math.min(30, longest - 'REDACTED__0'.length))) ?? 'secret';
  return `REDACTED_${label}_${number}`;
}

const NAMES = /REDACTED_[a-z_]+\d+/g;
/** With the readable part of a JWT before it, since that changes with the signature. */
export const PLACEHOLDER = new RegExp(String.raw`(?:eyJ[\w-]+\.eyJ[\w-]+\.)?${NAMES.source}`);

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

export function withPlaceholdersRenamed(text: string, rename: (name: string) => string): string {
  return text.replace(NAMES, rename);
}
