import { groupBy } from '../base/collections';
import { patternOf } from '../conversation/fields';
import type { Ending, Turn } from '../conversation/turn';
import { asBytes, type Content, type Field, type Key, type Place } from '../formats/format';
import { editJsonInLines } from '../formats/json-lines';
import { asJson, digestOf } from '../formats/views';
import { walk } from '../formats/walk';
import { contentTypeOf, isStaticType } from '../http/body';
import { isEventStream } from '../http/flow';
import { NetworkError } from '../http/message';
import { incidentalAt } from '../protocols/all';
import { placeOfValue } from '../protocols/places';
import { withStandInsAlike } from '../values/stand-ins';
import type { IgnoredParts } from './ignored-parts';
import { JWT_PARTS, steadyClaims } from './jwt-claims';
import { comparedMessages, withoutKeepAlives } from './steady-answer';
import { steadyHeaders } from './steady-headers';

const COMPARED_BY_FIELD_BYTES = 16 * 1024 * 1024;

export interface Value {
  /** A `varying` value counts only by being there. A `literal` is written as in JSON, and `bytes` as their digest. */
  kind: 'string' | 'literal' | 'bytes' | 'varying';
  text: string;
  bytes?: Buffer;
  /** What `ignore.response` would call it, if it can be named. */
  rule?: string;
}

/** An answer, flat: `status`, `headers.etag`, `body.items.0.id`, `messages.2.text`. Saving and `diff` both compare these. */
export type AnswerFields = Map<string, Value>;

/** `edit` is applied to each message of a socket first. */
export function answerFields(
  turn: Turn,
  ending: Ending,
  ignored: IgnoredParts,
  edit: (body: Buffer, place: Place) => Buffer = (body) => body,
): AnswerFields {
  const answer = new Answer(ignored);
  if (ending instanceof NetworkError) return answer.literal('status', `network error (${ending.reason})`).fields;
  answer.literal('status', String(ending.status));
  const headers = steadyHeaders(ending, ignored, turn.entry.recordedAt);
  for (const [field, group] of groupBy(headers, ({ name, cookie }) => `headers.${name}${cookie ? `.${cookie}` : ''}`)) {
    const { name, cookie, varies } = group[0]!;
    const text = group.map(({ value }) => value).join(', ');
    if (varies) answer.fields.set(field, { kind: 'varying', text });
    else answer.string(field, text, cookie ? undefined : name);
  }
  const body = isEventStream(contentTypeOf(ending)) ? withoutKeepAlives(ending.body) : ending.body;
  if (ending.bodyMissing) answer.literal('body', `none: ${ending.bodyMissing}`);
  else answer.body('body', body, turn.placeOf(ending));
  if (ending.flow && ending.flow.end !== 'complete') answer.literal('stream', ending.flow.end);
  if (!turn.socket) return answer.fields;
  for (const [index, { data, place }] of comparedMessages(turn.socket).entries())
    answer.body(`messages.${index}`, edit(asBytes(data), place), place);
  const { closing, incomplete } = turn.socket.log;
  if (closing?.by === 'server') answer.literal('close', `${closing.code} ${closing.reason}`.trim());
  if (incomplete) answer.literal('messages', `incomplete: ${incomplete}`);
  return answer.fields;
}

class Answer {
  readonly fields: AnswerFields = new Map();

  constructor(private readonly ignored: IgnoredParts) {}

  literal(field: string, text: string, rule?: string): this {
    return this.#set(field, { kind: 'literal', text, rule });
  }

  string(field: string, given: string, rule: string | undefined): void {
    let tokens = 0;
    const withoutClaims = (all: string, header: string, payload: string, isRedacted?: string) => {
      const claims = steadyClaims(header, payload);
      if (claims) this.body(`${field}.(claims${tokens++ ? ` ${tokens}` : ''})`, claims, placeOfValue(), false);
      // A token that was saved whole is an id too, which the page sends back.
      return claims && isRedacted ? '(JWT).' : all;
    };
    const text = given.includes('.eyJ') ? given.replace(JWT_PARTS, withoutClaims) : given;
    this.#set(field, { kind: 'string', text: withStandInsAlike(text), rule });
  }

  body(part: string, content: Content, place: Place, hasRules = true): void {
    if (content.length > COMPARED_BY_FIELD_BYTES) return void this.literal(part, digestOf(asBytes(content)));
    const incidental = patternOf(incidentalAt(place.url));
    const nameOf = (path: Key[]) => withStandInsAlike([part, ...path].join('.'));
    const isLeftOut = ({ path, alias = path }: Field) =>
      [path, alias].some((keys) => this.ignored.hasPath(keys.join('.')) || incidental?.test(keys.join('.')));
    walk(content, place, {
      enter: (field) => {
        // JSON in a string is not the same JSON in its place.
        if (field.kind === 'string' && field.path.length > 0 && !isLeftOut(field))
          this.fields.set(nameOf(field.path), { kind: 'literal', text: 'a text with fields' });
        return undefined;
      },
      leaf: (field) => {
        const { path, alias = path, kind, value, role } = field;
        if (role === 'index' || isLeftOut(field)) return undefined;
        // `{ "0": … }` has the same paths as `[…]`.
        if (kind === 'key' && value === '0') this.literal(nameOf(path.slice(0, -1)), '{…}');
        if (kind === 'key' || this.ignored.hasMember(String(path.at(-1)), () => asJson(field))) return undefined;
        const rule = hasRules && path.length > 0 ? ruleFor(alias) : undefined;
        if (typeof value !== 'string') this.#bytes(nameOf(path), value, rule);
        else if (kind === 'literal') this.literal(nameOf(path), plainNumber(value), rule);
        else if (path.length > 0) this.string(nameOf(path), this.ignored.textWithout(value), rule);
        else if (value !== '') this.#text(part, this.ignored.textWithout(value), place);
        return undefined;
      },
    });
  }

  /** A text in no format may still have JSON in its lines, as a page has in a script. */
  #text(part: string, text: string, { contentType }: Place): void {
    let found = 0;
    const asFields = (json: string) => (this.body(`${part}.#${++found}`, json, placeOfValue()), '(JSON)');
    this.string(part, isStaticType(contentType) ? text : editJsonInLines(text, asFields), undefined);
  }

  #bytes(field: string, bytes: Buffer, rule: string | undefined): void {
    if (bytes.length > 0) this.#set(field, { kind: 'bytes', text: digestOf(bytes), bytes, rule });
  }

  /** Two keys may differ only in their placeholders, and JSON may repeat one. */
  #set(field: string, value: Value): this {
    let name = field;
    for (let repeat = 2; this.fields.has(name); repeat++) name = `${field}#${repeat}`;
    this.fields.set(name, value);
    return this;
  }
}

function ruleFor(path: Key[]): string {
  return path.map((key) => (typeof key === 'number' ? '*' : key)).join('.');
}

/** 1.0 is 1, but an id of 19 digits must keep them all, and a time its fraction. */
function plainNumber(literal: string): string {
  return literal.length < 12 && !Number.isNaN(Number(literal)) ? String(Number(literal)) : literal;
}
