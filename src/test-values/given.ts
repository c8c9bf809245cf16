import { getOrAdd } from '../base/collections';
import { plainField, type FieldReader } from '../conversation/fields';
import { contentTypeOf } from '../http/body';
import type { HttpRequest } from '../http/message';
import { splitUrl } from '../http/url';
import { isRead } from '../protocols/calls';
import type { Traffic } from '../secrets/redactor';
import { hasPlaceholder } from '../values/placeholder';
import type { Values } from './ledger';

/** A longer answer is a list, and what a write made is near its start. */
const MOST_FIELDS = 50;
const LONGEST_VALUE = 200;

/**
 * What a scenario's writes sent and got, which later ones may go on using: the id of a seeded project, a worker's
 * account. That scenario may be recorded again without them, or by another worker, and they have to follow.
 */
export function givenBy(
  traffic: Traffic[],
  read: FieldReader,
  isSecret: (text: string) => boolean,
  isSetup: boolean,
): Values {
  const given: Values = {};
  const counts = new Map<string, { count: number }>();
  const fieldsOf = (message: HttpRequest) =>
    [...read(message).values]
      .filter(([field]) => field.startsWith('body.'))
      .slice(0, MOST_FIELDS)
      .map(([field, value]) => [field.slice('body.'.length), plainField(value)] as const);
  for (const { request, response } of traffic) {
    if (!response || response.status >= 400 || isRead(request)) continue;
    const route = `${request.method} ${splitUrl(request.url).path.replace(/[^/]*\d[^/]*/g, '*')}`;
    const nth = ++getOrAdd(counts, route, () => ({ count: 0 })).count;
    const asRequest = {
      method: 'POST',
      url: request.url,
      headers: { 'content-type': contentTypeOf(response) },
      body: response.body,
    };
    const [sent, got] = [fieldsOf(request), fieldsOf(asRequest)];
    const literals = new Set(sent.map(([, text]) => text));
    // What a test sends is a literal or a draw. A set-up's may go by the worker, as its account does.
    const sides = {
      sent: isSetup ? sent.filter(([field]) => !isIdField(field)) : [],
      got: got.filter(([field, text]) => field === 'id' || !literals.has(text)),
    };
    for (const [side, fields] of Object.entries(sides))
      for (const [field, text] of fields)
        if (isTelling(field, text) && !isSecret(text)) given[`given ${route} ${nth} ${side} ${field}`] = [text];
  }
  return given;
}

export function isIdField(name: string): boolean {
  return /(\b|_)id$|Id$|ID$/.test(name);
}

function isTelling(field: string, text: string): boolean {
  const namesSomething =
    isIdField(field) || /\d.*[a-z]|[a-z].*\d|@/i.test(text) || /(user|name|login|slug)$/i.test(field);
  return namesSomething && text.length <= LONGEST_VALUE && !/^\d{4}-\d\d-\d\d/.test(text) && !hasPlaceholder(text);
}
