import { withFlattenedNames } from './flattened';
import { isNumeral, readingOf, type Content, type Field, type Format } from './format';
import { isJsonDocument } from './json-leaves';

export const jsonFormat: Format = {
  isPlainText: true,
  nests: true,
  read: (_, text) =>
    text !== undefined && isJsonDocument(text) ? readingOf(text, withFlattenedNames(text), spellJson) : undefined,
};

/** A number stays one unless it has become a text, as a secret does. */
export function spellJson(value: Content, { kind }: Field): string {
  return kind === 'literal' && isNumeral(value) ? (value as string) : JSON.stringify(value.toString());
}
