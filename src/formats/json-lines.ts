import { readingOf, type Format, type Span } from './format';
import { isJsonDocument } from './json-leaves';

/** A line, or a record that ends in a record separator. */
const RECORD = /[^\r\n\x1e]+/g;
/** A packet's type, a byte order mark, or the guard that keeps JSON from being run as a script. */
const PREFIX = /^(?:\uFEFF|[^\s"<>{[]{1,200}\n?)(?=[{[])/;

/** Records are named by their index, like the items of an array, and also as if each stood alone. */
export const jsonLines: Format = {
  isPlainText: true,
  read(_, text) {
    if (text === undefined || !/^\x1e?[{[]/.test(text)) return undefined;
    const fields: Span[] = [];
    for (const { 0: value, index: start } of text.matchAll(RECORD)) {
      if (!isJsonDocument(value)) return undefined;
      fields.push({ path: [fields.length], alias: [], kind: 'bytes', value, start, end: start + value.length });
    }
    // A separator after a single document ends a message, and makes no list of it.
    if (fields.length === 1) Object.assign(fields[0]!, { path: [], alias: [0] });
    return readingOf(text, fields);
  },
};

export const prefixedJson: Format = {
  isPlainText: true,
  read(_, text = '') {
    const prefix = PREFIX.exec(text)?.[0];
    if (prefix === undefined || !isJsonDocument(text.slice(prefix.length))) return undefined;
    return readingOf<Span>(text, [
      { path: ['(prefix)'], kind: 'string', value: prefix, start: 0, end: prefix.length },
      { path: [], kind: 'bytes', value: text.slice(prefix.length), start: prefix.length, end: text.length },
    ]);
  },
};

/** For a text in no format that we know, which may still have JSON in some of its lines. */
export function editJsonInLines(text: string, edit: (json: string) => string, editOther = (line: string) => line) {
  return text.replace(RECORD, (record) => {
    const [start, end] = [record.search(/[{[]/), Math.max(record.lastIndexOf('}'), record.lastIndexOf(']')) + 1];
    const json = start < 0 ? '' : record.slice(start, end);
    if (!json.includes('"') || !isJsonDocument(json)) return editOther(record);
    return record.slice(0, start) + edit(json) + record.slice(end);
  });
}
