import type { HttpRequest } from '../http/message';
import { isSocketUrl } from '../http/socket';
import { splitUrl } from '../http/url';
import { callIn } from '../protocols/calls';
import { hasPlaceholder } from '../values/placeholder';

/* Options as a user would write them, for advice that can be pasted into a config. */

export function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

/** A pattern for the request's address, with `*` for what is new in each run. `ids` are known to be. */
export function addressOf({ url }: HttpRequest, baseUrl: string | undefined, ids: string[] = []): string {
  const { origin, path } = splitUrl(url);
  const isId = (segment: string) =>
    ids.some((id) => id && segment.includes(id)) ||
    hasPlaceholder(segment) ||
    (/\d.*\d/.test(segment) && segment.length >= 8);
  const pattern = path.split('/').map((segment) => (isId(segment) || /[:*]/.test(segment) ? '*' : segment));
  return (baseUrl && origin === splitUrl(baseUrl).origin ? '' : origin) + pattern.join('/');
}

/** A request spec for this call and its repeats, which leaves other operations at the same URL alone. */
export function specFor(request: HttpRequest, baseUrl: string | undefined, ids?: string[]): string {
  const address = addressOf(request, baseUrl, ids);
  if (isSocketUrl(request.url)) return quoted(address);
  const route = quoted(`${request.method} ${address}`);
  const { name, namedBy } = callIn(request) ?? {};
  if (name === undefined || namedBy === undefined) return route;
  return `{ url: ${route}, ${namedBy === 'operation' ? `operation: ${quoted(name)}` : `body: { ${namedBy}: ${quoted(name)} }`} }`;
}

/** The `ignore` option for some fields, such as `query.page`. Undefined if none is in a query or a body. */
export function ignoringField(...fields: string[]): string | undefined {
  const parts = ['query', 'body'].filter((part) => ruleNamesIn(part, fields).length > 0);
  const rules = parts.map((part) => `${part}: [${ruleNamesIn(part, fields).map(quoted).join(', ')}]`);
  return rules.length > 0 ? `ignore: { ${rules.join(', ')} }` : undefined;
}

export function ruleNamesIn(part: string, fields: string[]): string[] {
  const names = fields
    .filter((field) => field.startsWith(`${part}.`))
    .map((field) => field.slice(part.length + 1).replace(/^#\d+\.|#\d+/g, ''))
    // In a body whose fields go by numbers, a number is a name and no index.
    .map((name) => (/^[\d.]+$/.test(name) ? name : name.replace(/(?<=\.)\d+(?=\.)/g, '*')));
  return [...new Set(names)];
}
