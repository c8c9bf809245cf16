import { isFixedField } from '../protocols/all';

/** What a field's name says of its value. It decides only where the value's own look leaves doubt. */
export type Role = 'cache-buster' | 'nonce' | 'id' | 'time' | 'chosen' | 'fixed' | 'unknown';

const ROLES: [Role, RegExp][] = [
  ['fixed', /(^| )(document|query|doc) id$/],
  ['cache-buster', /^(|cb|rnd|rand|random|dc|zx|bust|buster)$|cache ?bust|no ?cache|prevent cache/],
  ['nonce', /(^| )(nonce|state|salt|challenge|jti)$|(^| )(request|req|trace|span|correlation|mutation) ?id$/],
  ['id', /(^| )(id|ids|uid|uuid|guid|key|ref|rev)$/],
  ['time', /time|date|(^| )(t|ts|at|now|since|until|from|to|start|end|before|after|exp|expires)$/],
  ['chosen', /(^| )(q|query|search|term|slug|sku|code|coupon|promo|name|username|title|tag|model|colou?r|password)$/],
];

/** `field` is dotted, as in `body.items.0.clientId`. A cache-buster may be a query with no name at all. */
export function roleOf(field: string): Role {
  if (!field.includes('.')) return 'unknown';
  if (isFixedField(field)) return 'fixed';
  if (/^query\._?[trz]$/.test(field)) return 'nonce';
  const name = field.split('.').findLast((key) => !/^[\d#]+$/.test(key))!;
  const words = name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
  const role = ROLES.find(([, names]) => names.test(words.match(/[a-z]+/g)?.join(' ') ?? ''))?.[0] ?? 'unknown';
  return role === 'cache-buster' && name !== '_' && !/[a-z]/i.test(name) ? 'unknown' : role;
}
