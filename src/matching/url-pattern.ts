import { collect } from '../base/collections';
import { escapeRegExp, matchesPattern } from '../base/text';
import { decode, plainPath, splitUrl } from '../http/url';
import type { Params, RequestView } from './request-view';

export interface UrlPattern {
  /** What the pattern's `:name` and `*name` take, or undefined if the address is another. */
  match(view: RequestView): Params | undefined;
  /** A matching address with `:name` in the place of each parameter, and those parameters. */
  blank?(address: string): { address: string; params: Params } | undefined;
  query?: Record<string, unknown>;
  /** A whole path segment that every matching address has. */
  segment?: string;
}

const ANY_ORIGIN = '[a-z]+://[^/]+';

export function compileUrlPattern(pattern: string | RegExp, baseUrl?: string): UrlPattern {
  if (typeof pattern !== 'string') {
    return {
      match({ request: { url }, parts }) {
        const text = [url, url.slice(parts.origin.length)].find((each) => matchesPattern(pattern, each));
        return text === undefined ? undefined : { ...new RegExp(pattern).exec(text)?.groups };
      },
    };
  }
  const { origin, path, query } = splitUrl(pattern);
  const names: string[] = [];
  const source = originSource(origin, path, baseUrl) + pathSource(path, names);
  const expression = new RegExp(`^${source}/?$`, 's');
  const paramsIn = (found: RegExpExecArray) =>
    Object.fromEntries(names.map((name, index) => [name, decode(found[index + 1]!)]));
  const queryPairs = [...new URLSearchParams(query)].map(([name, value]) => [name, queryValue(value)] as const);
  return {
    query: query ? collect(queryPairs) : undefined,
    segment: plainPath(path)
      .split('/')
      .findLast((segment) => /^[^*%:@&=+$,;]+$/.test(segment)),
    match({ address }) {
      const found = expression.exec(address);
      return found ? paramsIn(found) : undefined;
    },
    blank(address) {
      const found = expression.test(address) && new RegExp(expression, 'ds').exec(address);
      if (!found) return undefined;
      const blankOne = (text: string, name: string, index: number) => {
        const [start, end] = found.indices![index + 1]!;
        return `${text.slice(0, start)}:${name}${text.slice(end)}`;
      };
      return { address: names.reduceRight(blankOne, address), params: paramsIn(found) };
    },
  };
}

function originSource(origin: string, path: string, baseUrl?: string): string {
  if (origin) return (origin.startsWith('//') ? '[a-z]+:' : '') + origin.split('*').map(escapeRegExp).join('[^/]*');
  if (path.startsWith('*')) return '';
  const slash = path.startsWith('/') || path === '' ? '' : '/';
  if (!baseUrl) return ANY_ORIGIN + slash;
  const base = splitUrl(baseUrl);
  const folder = escapeRegExp(plainPath(base.path).replace(/\/$/, ''));
  return `${escapeRegExp(base.origin)}(?:${folder})${path.startsWith('/') ? '?' : ''}${slash}`;
}

function pathSource(path: string, names: string[]): string {
  return plainPath(path)
    .replace(/\/$/, '')
    .replace(
      /(?<=^|\/):([a-z_]\w*)|(?<=^|\/)\*([a-z_]\w*)(?=\/|$)|\*+(?:\/\*+$)?|%(?:3[ABD]|40|2[46BC])|[^\w/]/gi,
      (token, one?: string, rest?: string) => {
        const name = one ?? rest;
        if (name) names.push(name);
        if (name) return one ? '([^/]+)' : '(.*)';
        return token.startsWith('*') ? token.replace(/\*+/g, '.*') : eitherSpelling(token);
      },
    );
}

/** One client sends `@` or `:` in a path as it is, and another encodes it. */
function eitherSpelling(token: string): string {
  const character = decode(token);
  if (!/^[:@&=+$,;]$/.test(character)) return escapeRegExp(token);
  const encoded = encodeURIComponent(character);
  return `(?:${escapeRegExp(character)}|${encoded}|${encoded.toLowerCase()})`;
}

function queryValue(value: string): string | RegExp {
  return value.includes('*') ? new RegExp(`^${value.split(/\*+/).map(escapeRegExp).join('.*')}$`, 's') : value;
}
