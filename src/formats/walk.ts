import { isUtf8 } from 'node:buffer';
import { LIMITS } from '../base/limits';
import { base64, protobufInBase64 } from './base64';
import { envelopes } from './envelopes';
import { eventStream } from './event-stream';
import { flattenedLines } from './flattened';
import { form } from './form';
import { asBytes, type Content, type Field, type Format, type Place, type Reading } from './format';
import { httpMessage } from './http-message';
import { jsonFormat } from './json';
import { jsonLines, prefixedJson } from './json-lines';
import { messagePack } from './message-pack';
import { multipart } from './multipart';
import { protobuf } from './protobuf';
import { isMediaType, legibleText } from './text';

/** Those that go by a content type come before those that go by a look. */
const FORMATS = [
  multipart,
  httpMessage,
  base64,
  envelopes,
  eventStream,
  form,
  flattenedLines,
  jsonFormat,
  jsonLines,
  prefixedJson,
  messagePack,
  protobuf,
  protobufInBase64,
];
const NESTING = FORMATS.filter(({ nests }) => nests);

/** Each method may give a new value for the field. Paths are from the root, which is itself a field with none. */
export interface Walker {
  /** A string, before anything is looked for in it. A new value settles the field. */
  string?(field: Field): Content | undefined;
  /** A field that is in a format. A new value settles it too, and its own fields are not walked. */
  enter?(field: Field, format: Format, text: string | undefined): Content | undefined;
  /** The same field once those have been walked, with its value as it is by then. */
  leave?(field: Field, format: Format): Content | undefined;
  /** A field in no format. Bytes that are text come as a string. */
  leaf(field: Field): Content | undefined;
}

/** Reads and changes a body through all the formats that nest in it. Gives the same content back if nothing changes. */
export function walk<C extends Content>(content: C, place: Place, walker: Walker): C {
  // Bounds the work on a binary body whose levels are each within the limit.
  let room = LIMITS.formatFields;

  function visit(field: Field, depth: number): Content | undefined {
    const { kind, value } = field;
    if (field.role === 'index') return void walker.leaf(field);
    if (kind === 'key' || kind === 'literal') return walker.leaf(field);
    const settled = kind === 'string' ? walker.string?.(field) : undefined;
    if (settled !== undefined) return settled;
    const { contentType = '' } = field;
    const text = typeof value === 'string' ? value : legibleText(value, contentType);
    const opened = depth <= LIMITS.formatDepth && room > 0 ? open(field, text, depth) : undefined;
    const changed = opened
      ? (walker.enter?.(field, opened.format, text) ?? visitFields(field, opened, depth))
      : walker.leaf(
          text === undefined || kind === 'string' ? field : { ...field, kind: 'string', value: text, wasBytes: true },
        );
    if (changed === undefined || changed === value || changed === text) return undefined;
    if (typeof value === 'string') return changed.toString();
    const isLatin1 = typeof changed === 'string' && text !== undefined && !isUtf8(value);
    return isLatin1 ? Buffer.from(changed, 'latin1') : asBytes(changed);
  }

  function open({ kind, value, contentType = '', formats }: Field, text: string | undefined, depth: number) {
    if (value.length === 0 || (depth > 0 && isMediaType(contentType))) return undefined;
    const first = depth === 0 ? place.formats : nestingAmong(place.formats);
    const here = contentType === place.contentType ? place : { ...place, contentType };
    const general = isMediaType(contentType) ? [] : kind === 'string' && !contentType ? NESTING : FORMATS;
    for (const list of formats ? [formats] : [first, general]) {
      for (const format of list) {
        const reading = format.read(value, text, here);
        if (reading) return { format, reading };
      }
    }
    return undefined;
  }

  function visitFields(parent: Field, { format, reading }: { format: Format; reading: Reading }, depth: number) {
    const changes: [Field, Content][] = [];
    const isAtRoot = parent.path.length === 0 && !parent.alias && !parent.role;
    for (const field of reading.fields) {
      if (!format.isPlainText) room--;
      const changed = visit(isAtRoot ? field : under(parent, field), depth + 1);
      if (changed !== undefined && changed !== field.value) changes.push([field, changed]);
    }
    const written = changes.length > 0 ? reading.write(changes) : undefined;
    return walker.leave?.(written === undefined ? parent : { ...parent, value: written }, format) ?? written;
  }

  const root: Field = { path: [], kind: 'bytes', value: content, contentType: place.contentType };
  return (visit(root, 0) ?? content) as C;
}

const NESTING_AMONG = new WeakMap<readonly Format[], Format[]>();

function nestingAmong(formats: readonly Format[]): Format[] {
  if (!NESTING_AMONG.has(formats))
    NESTING_AMONG.set(
      formats,
      formats.filter(({ nests }) => nests),
    );
  return NESTING_AMONG.get(formats)!;
}

function under(parent: Field, field: Field): Field {
  const alias = (parent.alias ?? field.alias) && [...(parent.alias ?? parent.path), ...(field.alias ?? field.path)];
  const role = field.role ?? (parent.role === 'aside' ? parent.role : undefined);
  // Paths are copied for each field, so those of a JSON document that is too deep are cut.
  return { ...field, path: [...parent.path, ...field.path.slice(0, LIMITS.jsonDepth + 1)], alias, role };
}
