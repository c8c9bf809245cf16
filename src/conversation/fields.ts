import { LIMITS } from '../base/limits';
import { escapeRegExp } from '../base/text';
import { unpacked } from '../formats/compression';
import type { Content, Field, Format, Key, Place } from '../formats/format';
import { boundaryIn } from '../formats/multipart';
import { digestOf } from '../formats/views';
import { walk } from '../formats/walk';
import { asText, isForm } from '../http/body';
import type { HttpRequest } from '../http/message';
import { plainPath, splitUrl } from '../http/url';
import { Verbatim } from '../matching/explanation';
import { Matcher } from '../matching/matcher';
import { RequestView } from '../matching/request-view';
import type { RequestSpec } from '../matching/types';
import { compileUrlPattern } from '../matching/url-pattern';
import { respelled, steadyUrl } from '../protocols/all';
import { fieldInCall, isCallOfBatch } from '../protocols/batch';
import { callIn } from '../protocols/calls';
import { isFrame } from '../protocols/frames';
import { NO_OWN_FORMATS, placeOfQuery, placeOfRequest } from '../protocols/places';

/** What replay does not compare. */
export interface IgnoreOptions {
  query?: string[];
  /** Dotted JSON or form paths. `*` stands for any one key. */
  body?: string[];
  /** URL patterns such as `'/notes/:id'`. Their parameters are not compared. */
  path?: string[];
  /** Dotted JSON paths, header names, and RegExps for parts of a text. A change in those is none when recording again. */
  response?: (string | RegExp)[];
  /** Request headers that are no deviation. */
  headers?: string[];
  /** Requests of which only the method and the path count. Their number and order are free, and one with no entry gets a 204. */
  requests?: RequestSpec;
}

/** What a request means, flat: `method`, `origin`, `path`, `query.page`, `body.items.0.id`. */
export interface Fields {
  values: Map<string, string>;
  /** Fields whose value is not known, and so matches any. */
  unknown: string[];
  /** What was taken out of `values` as not to be compared. A path's parameter is named as in `path.id`. */
  ignored?: Map<string, string>;
  /** For a request that `ignore.requests` names: what it has besides its method and path. */
  tieBreakers?: Map<string, string>;
  /** The fields that hold others, each with its content. A recording may have a placeholder for all of one. */
  opened?: Map<string, Content>;
}

export interface FieldReader {
  (request: HttpRequest): Fields;
  /** The user's own. */
  formats: readonly Format[];
  /** Whether `ignore.requests` names a request. */
  isIgnored?: (request: HttpRequest) => boolean;
  /** Whether `reads` does. */
  isListedRead?: (request: HttpRequest) => boolean;
  /** `matchRequestsBy` has a function for the URL or the body, which expects requests as the page sends them. */
  needsWholeRequests?: boolean;
  /** `matchRequestsBy` says what counts, so only a header that names the operation breaks a tie. */
  hasOwnRules?: boolean;
  /** The headers that `matchRequestsBy` leaves out by name, in lower case. */
  excludedHeaders?: string[];
}

export interface ReaderOptions {
  ignore?: IgnoreOptions;
  baseUrl?: string;
  /** `generatedValues` is `'exact'`. */
  isExact?: boolean;
  reads?: RequestSpec;
  formats?: readonly Format[];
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
export function mapFields({ values, ...rest }: Fields, change: (text: string) => string): Fields {
  const changed = new Map<string, string>();
  for (const [field, value] of values) changed.set(change(field), change(value));
  return { ...rest, values: changed };
}

/** Gives a test of whether a field is one of these, or below one. */
export function underAnyOf(parents: readonly string[]): (field: string) => boolean {
  if (parents.length === 0) return () => false;
  // Format 1 wrote a key's dot as a plain one.
  const names = new Set(parents.map((parent) => parent.replaceAll(DOT_IN_KEY, '.')));
  return (field) => {
    const name = field.replaceAll(DOT_IN_KEY, '.');
    for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1))
      if (names.has(name.slice(0, dot))) return true;
    return names.has(name);
  };
}

/** Equal for requests that mean the same, whatever the order of their fields. */
export function keyOf({ values }: Fields, isLeftOut?: (field: string) => boolean): string {
  const lines: string[] = [];
  for (const [field, value] of values) if (!isLeftOut?.(field)) lines.push(`${field}\0${value}`);
  return lines.sort().join('\0\0');
}

/** `select` leaves of a request what is to be compared. By default that is all but its headers. */
export function fieldReader(
  { ignore = {}, baseUrl, isExact, reads, formats = NO_OWN_FORMATS }: ReaderOptions = {},
  select = (request: HttpRequest): HttpRequest => ({ ...request, headers: {} }),
): FieldReader {
  const names = (['query', 'body'] as const).flatMap((part) => (ignore[part] ?? []).map((path) => `${part}.${path}`));
  const [ignoredAlone, ignoredInBatch] = [names, [...names, ...names.map(fieldInCall)]].map(patternOf);
  // As with query names and body paths, a relative pattern holds on every origin.
  const routes = (ignore.path ?? []).flatMap((pattern) => [
    compileUrlPattern(pattern),
    compileUrlPattern(pattern, baseUrl),
  ]);
  const [isIgnored, isListedRead] = [ignore.requests, reads].map((spec) => {
    const matcher = spec === undefined ? undefined : Matcher.of(spec, baseUrl);
    return (
      matcher && ((request: HttpRequest) => matcher.matchConnection(new RequestView(request, formats)) !== undefined)
    );
  });
  const readAll = (given: HttpRequest) => {
    const whole = unpacked(given);
    const request = isFrame(whole) ? whole : select(whole);
    const { origin, path, query } = splitUrl(isExact ? request.url : steadyUrl(request.url));
    const fields: Fields = { values: new Map(), unknown: origin ? [] : ['origin'] };
    fields.values.set('method', request.method).set('origin', origin).set('path', plainPath(path));
    if (given.caller) fields.values.set('caller', given.caller);
    const ignored = isCallOfBatch(given) ? ignoredInBatch : ignoredAlone;
    if (query) addContent(fields, 'query', query, placeOfQuery(request.url), ignored);
    for (const [name, value] of Object.entries(request.headers)) {
      fields.values.set(`headers.${name}`, name === 'content-type' ? value.replace(/;\s*boundary=.*/i, '') : value);
    }
    // Another range is another part of the file, whatever the options say.
    if (whole.headers.range) fields.values.set('headers.range', whole.headers.range);
    const place = placeOfRequest(whole, formats);
    const hasParts = request.body?.length && boundaryIn(place.contentType);
    if (request.bodyWithheld && !hasParts) fields.unknown.push('body');
    else if (request.body?.length) addContent(fields, 'body', request.body, place, ignored);
    const uncompared = isFrame(request) ? request.uncompared : [callIn(request)?.number?.field ?? []].flat();
    for (const field of uncompared.map((name) => `body.${name}`)) {
      const value = fields.values.get(field);
      // A client counts its calls as it likes, even where all else is to be exact.
      if (value !== undefined && (!isExact || (/\d$/.test(value) && value.length < 16))) setAside(fields, field, value);
    }
    for (const route of routes) {
      const blanked = route.blank?.((origin.replace(/^ws/, 'http') || 'http://any') + fields.values.get('path')!);
      if (!blanked) continue;
      fields.values.set('path', splitUrl(blanked.address).path);
      for (const [name, value] of Object.entries(blanked.params)) setAside(fields, `path.${name}`, value);
      break;
    }
    return fields;
  };
  const read = (request: HttpRequest): Fields => {
    if (!isIgnored || isFrame(request) || !isIgnored(request)) return readAll(request);
    // An ignored request still gets its own answer if the recording has it, and else one to the same operation.
    const tieBreakers = new Map([
      ['operation', callIn(request)?.name ?? ''],
      ['content', digestOf(Buffer.from(keyOf(readAll(request))))],
    ]);
    return { ...readAll({ method: request.method, url: request.url.replace(/\?.*/s, ''), headers: {} }), tieBreakers };
  };
  return Object.assign(read, { formats, isIgnored, isListedRead });
}

/** Matches these dotted names and all that is below them. `*` stands for any one key. */
export function patternOf(names: string[]): RegExp | undefined {
  const sources = names.map((name) =>
    name.split('*').map(escapeRegExp).join('[^.]*').replaceAll('\\.', `[.${DOT_IN_KEY}]`),
  );
  return names.length > 0 ? new RegExp(`^(?:${sources.join('|')})(?:\\.|$)`) : undefined;
}

/** `*` in a rule stands for one key, so a dot inside a key is written as something else. */
export function dottedName(part: string, path: Key[]): string {
  let name = part;
  for (const key of path) name += `.${typeof key === 'string' ? key.replaceAll('.', DOT_IN_KEY) : key}`;
  return name;
}

function setAside(fields: Fields, field: string, value: string): void {
  (fields.ignored ??= new Map()).set(field, value);
  fields.values.delete(field);
}

function addContent(fields: Fields, part: string, content: Content, place: Place, ignored: RegExp | undefined): void {
  // A form spells `meta.ts` as `meta[ts]`.
  const isIgnored = (name: string) => ignored!.test(name) || ignored!.test(name.replace(/\[(\w*)\]/g, '.$1'));
  const add = ({ path, alias }: Field, value: string) => {
    const name = dottedName(part, path);
    if (ignored && (isIgnored(name) || (alias && isIgnored(dottedName(part, alias))))) setAside(fields, name, value);
    else fields.values.set(name, respelled(name, value));
  };
  let isTooDeep = false;
  walk(content, place, {
    enter(field) {
      (fields.opened ??= new Map()).set(dottedName(part, field.path), field.value);
      // JSON in a string differs from the same JSON in its place. In a form it can be nothing else.
      if (field.kind === 'string' && field.path.length > 0 && !isForm(place.contentType))
        add(field, `${LITERAL}a text with fields`);
      return undefined;
    },
    leaf(field) {
      const { kind, value, role, path } = field;
      isTooDeep ||= path.length > LIMITS.jsonDepth;
      if (kind === 'key' || role === 'aside' || isTooDeep) return undefined;
      // Chromium withholds the bytes of a file picked from disk, from us and from its own exports.
      if (role === 'file' && value.length === 0) fields.unknown.push(dottedName(part, path));
      else add(field, comparedAs(field));
      return undefined;
    },
  });
  if (!isTooDeep) return;
  for (const name of fields.values.keys()) if (name.startsWith(`${part}.`)) fields.values.delete(name);
  fields.values.set(part, wholeText(content));
}

export function wholeText(content: Content): string {
  return typeof content === 'string' ? content : (asText(content) ?? content.toString('latin1'));
}

function comparedAs({ kind, value, role }: Field): string {
  if (typeof value !== 'string') return role === 'file' ? LITERAL + digestOf(value) : wholeText(value);
  // 1.0 is 1, but an id of 19 digits must keep them all.
  const isShortNumber = kind === 'literal' && value.length < 16 && !Number.isNaN(Number(value));
  return kind === 'literal' ? LITERAL + (isShortNumber ? Number(value) : value) : value;
}
