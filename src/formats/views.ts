import { createHash } from 'node:crypto';
import { formatSize } from '../base/text';
import { decodeBody, isForm } from '../http/body';
import { protobufInBase64 } from './base64';
import { isNumeral, type Content, type Field, type Format, type Place } from './format';
import { isMediaType, legibleText } from './text';
import { walk } from './walk';

/* The ways in which the rest of the code looks at a body. Each is a walk. */

/** What surrounds a text, which decides how a new value has to be written in it. In `bytes`, it must keep its length. */
export type Syntax = 'json' | 'html' | 'url' | 'plain' | 'bytes';

/** Marks of a field that a plain text spells in a way of its own: a run of base64, or a message with a counted body. */
const MAY_HIDE_FIELDS = /(?<=["=])[C-Za-f][A-Za-z\d+/_-]{7,}={0,2}(?=["&]|$)|\\ncontent-length:/g;

/** Calls `read` with each value. It may be given the same path array again. */
export function eachValue(content: Content, place: Place, read: (field: Field) => void): void {
  walk(content, place, { leaf: (field) => void (field.kind !== 'key' && read(field)) });
}

/** Edits a body's text wherever it is, and leaves every length right. A plain text is edited whole, which is quicker. */
export function editTexts<C extends Content>(
  content: C,
  place: Place,
  edit: (text: string, syntax: Syntax) => string,
): C {
  return walk(content, place, {
    enter: ({ contentType = '' }, format, text) =>
      showsItsFields(format, text, place) ? edit(text!, syntaxOf(contentType, text!)) : undefined,
    leaf({ kind, value, contentType = '', keepsLength, path }) {
      if (typeof value !== 'string') return editBytes(value, (text) => edit(text, 'bytes'));
      const isBody = path.length === 0 || contentType !== '';
      const edited = edit(value, keepsLength ? 'bytes' : isBody ? syntaxOf(contentType, value) : 'plain');
      return kind === 'literal' && !isNumeral(edited) ? undefined : edited;
    },
  });
}

/** `edit` gets each byte as one character. */
export function editBytes(bytes: Buffer, edit: (latin1: string) => string): Buffer {
  const before = decodeBody(bytes, 'latin1');
  const after = edit(before);
  return after === before ? bytes : Buffer.from(after, 'latin1');
}

/**
 * A body in which every value can be seen: itself if it is plain text, and else a line for each field, as in
 * `"2.1": "Ada"`. Undefined for bytes in no format.
 */
export function asLegible(content: Content, place: Place, spellBytes = digestOf): string | undefined {
  let whole: string | undefined;
  const lines: string[] = [];
  let isOpened = false;
  walk(content, place, {
    enter(_, format, text) {
      if (!isOpened && showsItsFields(format, text, place)) return (whole = text);
      isOpened = true;
      return undefined;
    },
    leaf(field) {
      if (!isOpened) whole = typeof field.value === 'string' ? field.value : undefined;
      else if (field.kind !== 'key') lines.push(lineOf(field, spellBytes));
      return undefined;
    },
  });
  return isOpened ? lines.join('\n') : whole;
}

/** All the text in a body, to look for words in. */
export function searchableText(content: Content, place: Place): string {
  const latin1 = (bytes: Buffer) => decodeBody(bytes, 'latin1');
  if (isMediaType(place.contentType)) return '';
  // What is spelled in a way of its own may also be repeated as it stands, as a cursor in base64 is.
  const legible = asLegible(content, place, latin1);
  const raw = typeof content === 'string' ? content : legibleText(content, place.contentType);
  if (legible === undefined) return latin1(content as Buffer);
  return raw === undefined || raw === legible ? legible : `${raw}\n${legible}`;
}

export function lineOf(field: Field, spellBytes = digestOf): string {
  return `${JSON.stringify(field.path.join('.'))}: ${asJson(field, spellBytes)}`;
}

export function asJson({ kind, value }: Field, spellBytes = digestOf): string {
  return typeof value !== 'string' ? spellBytes(value) : kind === 'literal' ? value : JSON.stringify(value);
}

/** The hash is written so that it cannot be taken for an id that a server has made anew. */
export function digestOf(bytes: Buffer): string {
  return `${formatSize(bytes.length)}, checksum ${createHash('md5').update(bytes).digest('hex')}`;
}

function showsItsFields({ isPlainText }: Format, text: string | undefined, place: Place): boolean {
  if (!isPlainText || text === undefined) return false;
  for (const [found] of text.matchAll(MAY_HIDE_FIELDS))
    if (found.startsWith('\\') || protobufInBase64.read(found, found, place)) return false;
  return true;
}

function syntaxOf(contentType: string, text: string): Syntax {
  // Many protocols put a short prefix before their JSON.
  if (/json|script/i.test(contentType) || /^[^<>"]{0,40}[[{]\s*["[{]/.test(text)) return 'json';
  if (/html|xml/i.test(contentType)) return 'html';
  return isForm(contentType) ? 'url' : 'plain';
}
