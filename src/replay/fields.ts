import { createHash } from 'node:crypto';
import { groupBy } from '../base/collections';
import { LIMITS } from '../base/limits';
import { escapeRegExp } from '../base/text';
import { asText, contentTypeOf, isForm } from '../http/body';
import { isJsonDocument, jsonLeaves } from '../http/json-leaves';
import type { HttpRequest } from '../http/message';
import { parseMultipart } from '../http/multipart';
import { plainPath, splitUrl } from '../http/url';
import { Verbatim } from '../matching/explanation';

/** Query names, and dotted JSON or form paths, that replay does not compare. `*` stands for any one key. */
export interface IgnoreOptions {
  query?: string[];
  body?: string[];
}

/** What a request means, flat: `method`, `origin`, `path`, `query.page`, `body.items.0.id`. */
export interface Fields {
  values: Map<string, string>;
  /** Fields whose value is not known, and so matches any. */
  unknown: string[];
}

export type FieldReader = (request: HttpRequest) => Fields;

/** Marks a JSON number, boolean or null, which differs from the string with the same letters. */
const LITERAL = '\x01';

export function shownField(value: string | undefined): unknown {
  return value?.startsWith(LITERAL) ? new Verbatim(value.slice(1)) : value;
}

export function isUnder(field: string, parents: readonly string[]): boolean {
  return parents.some((parent) => field === parent || field.startsWith(`${parent}.`));
}

/** Equal for requests that mean the same, whatever the order of their fields. */
export function keyOf({ values }: Fields, without: readonly string[] = []): string {
  const lines: string[] = [];
  for (const [field, value] of values) if (!isUnder(field, without)) lines.push(`${field}\0${value}`);
  return lines.sort().join('\0\0');
}

/** `select` leaves of a request what is to be compared. By default that is all but its headers. */
export function fieldReader(
  ignore: IgnoreOptions = {},
  select = (request: HttpRequest): HttpRequest => ({ ...request, headers: {} }),
): FieldReader {
  const paths = (['query', 'body'] as const).flatMap((part) =>
    (ignore[part] ?? []).map((path) => `${part}\\.${path.split('*').map(escapeRegExp).join('[^.]*')}`),
  );
  const ignored = paths.length > 0 ? new RegExp(`^(?:${paths.join('|')})(?:\\.|$)`) : undefined;
  return (whole) => {
    const request = select(whole);
    const { origin, path, query } = splitUrl(request.url);
    const fields: Fields = { values: new Map(), unknown: origin ? [] : ['origin'] };
    fields.values.set('method', request.method).set('origin', origin).set('path', plainPath(path));
    if (query) addPairs(fields, 'query', new URLSearchParams(query));
    for (const [name, value] of Object.entries(request.headers)) {
      fields.values.set(`headers.${name}`, name === 'content-type' ? value.replace(/;\s*boundary=.*/i, '') : value);
    }
    addBody(fields, request, contentTypeOf(whole));
    if (ignored) {
      // A form spells `meta.ts` as `meta[ts]`.
      const isIgnored = (field: string) => ignored.test(field) || ignored.test(field.replace(/\[(\w*)\]/g, '.$1'));
      for (const field of fields.values.keys()) if (isIgnored(field)) fields.values.delete(field);
    }
    return fields;
  };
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
    else addValue(fields, 'body', text);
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
      [field, ...path].join('.'),
      kind === 'string' ? value : LITERAL + (isShortNumber ? Number(value) : value),
    );
  }
}
