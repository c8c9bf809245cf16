import { isForm } from '../http/body';
import { asBytes, readingOf, type Content, type Field, type Format, type Reading, type Span } from './format';
import { isJsonDocument } from './json-leaves';

export const FORM_TYPE = 'application/x-www-form-urlencoded';

/** A form or a query. Pages also send JSON under a form's type, to avoid a preflight. */
export const form: Format = {
  isPlainText: true,
  read: (_, text, { contentType }) =>
    text !== undefined && isForm(contentType) && !isJsonDocument(text) ? readPairs(text) : undefined,
};

export function readPairs(text: string): Reading<Span> & { fields: Span[] } {
  const pathOf = formNames();
  const fields = Array.from(text.matchAll(/(?=[^&])([^&=]*)=?([^&]*)/g), ({ 0: pair, 1: name, 2: value, index }) => {
    const [decodedName, decoded] = /[%+]/.test(pair) ? [...new URLSearchParams(`&${pair}`)][0]! : [name!, value!];
    const end = index + pair.length;
    return { ...pathOf(decodedName), kind: 'string' as const, value: decoded, start: end - value!.length, end };
  });
  const spell = (value: Content, { start, end }: Span) =>
    /[%&+#\s]/.test(text.slice(start, end) + value.toString())
      ? encodeURIComponent(asBytes(value).toString())
      : value.toString();
  return { ...readingOf<Span>(text, fields, spell), fields };
}

/** Gives a form's name its path: `tag` the first time, then `tag.1`, `tag.2`. */
export function formNames(): (name: string) => Pick<Field, 'path' | 'alias'> {
  const counts = new Map<string, number>();
  return (name) => {
    const count = counts.get(name) ?? 0;
    counts.set(name, count + 1);
    const path = name.split('.');
    return count === 0 ? { path } : { path: [...path, count], alias: path };
  };
}
