import { createHash } from 'node:crypto';
import { groupBy } from '../base/collections';
import { LIMITS } from '../base/limits';
import { escapeRegExp } from '../base/text';
import { unpacked } from '../formats/compression';
import { isJsonDocument, jsonLeaves } from '../formats/json-leaves';
import { parseMultipart } from '../formats/multipart';
import { asText, contentTypeOf, isForm } from '../http/body';
import type { HttpRequest } from '../http/message';
import { plainPath, splitUrl } from '../http/url';
import { Verbatim } from '../matching/explanation';
import { compileUrlPattern } from '../matching/url-pattern';
import { fieldInCall, isCallOfBatch } from '../protocols/batch';
import { isEngineIo } from '../protocols/engine-io';
import { rpcCallIn } from '../protocols/json-rpc';
import { isFrame } from './frames';

/** What replay does not compare. */
export interface IgnoreOptions {
  query?: string[];
  /** Dotted JSON or form paths. `*` stands for any one key. */
  body?: string[];
  /** URL patterns such as `'/notes/:id'`. Their parameters are not compared. */
  path?: string[];
  /** Dotted JSON paths and header names of responses. A change in those is no change when recording again. */
  response?: string[];
}

/** What a request means, flat: `method`, `origin`, `path`, `query.page`, `body.items.0.id`. */
export interface Fields {
  values: Map<string, string>;
  /** Fields whose value is not known, and so matches any. */
  unknown: string[];
  /** What was taken out of `values` as not to be compared. A path's parameter is named as in `path.id`. */
  ignored?: Map<string, string>;
}

export interface FieldReader {
  (request: HttpRequest): Fields;
  /** `matchRequestsBy` has a function for the URL or the body, which expects requests as the page sends them. */
  needsWholeRequests?: boolean;
  /** `matchRequestsBy` says what counts, so only a header that names the operation breaks a tie. */
  hasOwnRules?: boolean;
}

export interface ReaderOptions {
  ignore?: IgnoreOptions;
  baseUrl?: string;
  /** `generatedValues` is `'exact'`. */
  isExact?: boolean;
}

/** Marks a JSON number, boolean or null, which differs from the string with the same letters. */
const LITERAL = '\x01';

/** Stands for a dot inside a JSON key, which is no step down. It is U+2024, and looks the same in a message. */
const DOT_IN_KEY = '\u2024';

export function shownField(value: string | undefined): unknown {
  return value?.startsWith(LITERAL) ? new Verbatim(value.slice(1)) : value;
}

/** A value as it was written, a number like a string. */
export function plainField(value: string): string {
  return value.startsWith(LITERAL) ? value.slice(1) : value;
}

/** Changes names as well as values, since an id may be a key. */
export function mapFields({ values, unknown, ignored }: Fields, change: (text: string) => string): Fields {
  const changed = new Map<string, string>();
  for (const [field, value] of values) changed.set(change(field), change(value));
  return { values: changed, unknown, ignored };
}

export function isUnder(field: string, parents: readonly string[]): boolean {
  // Format 1 wrote a key's dot as a plain one.
  return parents.some((parent) =>
    `${field}.`.replaceAll(DOT_IN_KEY, '.').startsWith(`${parent.replaceAll(DOT_IN_KEY, '.')}.`),
  );
}

/** Equal for requests that mean the same, whatever the order of their fields. */
export function keyOf({ values }: Fields, without: readonly string[] = []): string {
  const lines: string[] = [];
  for (const [field, value] of values) if (!isUnder(field, without)) lines.push(`${field}\0${value}`);
  return lines.sort().join('\0\0');
}

/** `select` leaves of a request what is to be compared. By default that is all but its headers. */
export function fieldReader(
  { ignore = {}, baseUrl, isExact }: ReaderOptions = {},
  select = (request: HttpRequest): HttpRequest => ({ ...request, headers: {} }),
): FieldReader {
  const names = (['query', 'body'] as const).flatMap((part) => (ignore[part] ?? []).map((path) => `${part}.${path}`));
  const [ignoredAlone, ignoredInBatch] = [names, [...names, ...names.map(fieldInCall)]].map(patternOf);
  // As with query names and body paths, a relative pattern holds on every origin.
  const routes = (ignore.path ?? []).flatMap((pattern) => [
    compileUrlPattern(pattern),
    compileUrlPattern(pattern, baseUrl),
  ]);
  return (given) => {
    const whole = unpacked(given);
    const request = isFrame(whole) ? whole : select(whole);
    const { origin, path, query } = splitUrl(request.url);
    const fields: Fields = { values: new Map(), unknown: origin ? [] : ['origin'] };
    fields.values.set('method', request.method).set('origin', origin).set('path', plainPath(path));
    if (query) addPairs(fields, 'query', new URLSearchParams(query));
    // socket.io's cache-buster can be any word.
    if (!isExact && fields.values.has('query.t') && isEngineIo(whole.url)) fields.values.delete('query.t');
    for (const [name, value] of Object.entries(request.headers)) {
      fields.values.set(`headers.${name}`, name === 'content-type' ? value.replace(/;\s*boundary=.*/i, '') : value);
    }
    // Another range is another part of the file, whatever the options say.
    if (whole.headers.range) fields.values.set('headers.range', whole.headers.range);
    addBody(fields, request, contentTypeOf(whole));

    const setAside = (field: string, value = fields.values.get(field)!) => {
      (fields.ignored ??= new Map()).set(field, value);
      fields.values.delete(field);
    };
    // A JSON-RPC client numbers its calls as it likes.
    const rpcId =
      fields.values.has('body.id') && fields.values.has('body.method') && rpcCallIn(String(request.body))?.id;
    if (rpcId && (!isExact || /^"?\d{1,9}"?$/.test(rpcId))) setAside('body.id');
    const ignored = isCallOfBatch(given) ? ignoredInBatch : ignoredAlone;
    if (ignored) {
      // A form spells `meta.ts` as `meta[ts]`.
      const isIgnored = (field: string) => ignored.test(field) || ignored.test(field.replace(/\[(\w*)\]/g, '.$1'));
      for (const field of fields.values.keys()) if (isIgnored(field)) setAside(field);
    }
    for (const route of routes) {
      const blanked = route.blank?.((origin.replace(/^ws/, 'http') || 'http://any') + fields.values.get('path')!);
      if (!blanked) continue;
      fields.values.set('path', splitUrl(blanked.address).path);
      for (const [name, value] of Object.entries(blanked.params)) setAside(`path.${name}`, value);
      break;
    }
    return fields;
  };
}

/** Matches these dotted names and all that is below them. `*` stands for any one key. */
export function patternOf(names: string[]): RegExp | undefined {
  const sources = names.map((name) =>
    name.split('*').map(escapeRegExp).join('[^.]*').replaceAll('\\.', `[.${DOT_IN_KEY}]`),
  );
  return names.length > 0 ? new RegExp(`^(?:${sources.join('|')})(?:\\.|$)`) : undefined;
}

function addBody(fields: Fields, { body, bodyWithheld }: HttpRequest, type: string): void {
  const parts = body && parseMultipart(body, type);
  if (parts) {
    addPairs(
      fields,
      'body',
      parts.map(({ name, filename, content }) => [name, filename ?? content.toString()]),
    );
    for (const [name, files] of groupBy(
      parts.filter(({ filename }) => filename),
      ({ name }) => name,
    )) {
      // Chromium withholds the bytes of a file picked from disk, from us and from its own exports.
      if (files.some(({ content }) => content.length === 0)) fields.unknown.push(`body.${name}.content`);
      else
        fields.values.set(
          `body.${name}.content`,
          files.map(({ content }) => asText(content) ?? digest(content)).join('\0'),
        );
    }
  } else if (bodyWithheld) {
    fields.unknown.push('body');
  } else if (body?.length) {
    const text = asText(body) ?? body.toString('latin1');
    if (isForm(type) && !isJsonDocument(text)) addPairs(fields, 'body', new URLSearchParams(text));
    else {
      // socket.io puts a packet's type before its JSON, and SignalR a separator after it.
      const [, before, json = ''] = /^(\d+(?:\/[^,]*,\d*)?|)([[{].*[\]}])\x1e?$/s.exec(text) ?? [];
      const isWrapped = json.length < text.length && isJsonDocument(json);
      if (isWrapped && before) fields.values.set('body.(prefix)', before);
      addValue(fields, 'body', isWrapped ? json : text);
    }
  }
}

function digest(bytes: Buffer): string {
  return `${LITERAL}${bytes.length} bytes, sha1 ${createHash('sha1').update(bytes).digest('hex')}`;
}

function addPairs(fields: Fields, part: string, pairs: Iterable<[string, string]>): void {
  for (const [name, group] of groupBy(pairs, ([name]) => name)) {
    group.forEach(([, value], index) =>
      addValue(fields, index === 0 ? `${part}.${name}` : `${part}.${name}.${index}`, value),
    );
  }
}

function addValue({ values }: Fields, field: string, text: string): void {
  if (!isJsonDocument(text)) return void values.set(field, text);
  for (const { path, kind, value } of jsonLeaves(text)) {
    if (path.length > LIMITS.jsonDepth) return void values.set(field, text);
    if (kind === 'key') continue;
    // 1.0 is 1, but an id of 19 digits must keep them all.
    const isShortNumber = kind === 'literal' && value.length < 16 && !Number.isNaN(Number(value));
    values.set(
      [field, ...path.map((key) => (typeof key === 'string' ? key.replaceAll('.', DOT_IN_KEY) : key))].join('.'),
      kind === 'string' ? value : LITERAL + (isShortNumber ? Number(value) : value),
    );
  }
}
