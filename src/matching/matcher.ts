import { isDeepStrictEqual } from 'node:util';
import { distance } from 'fastest-levenshtein';
import { refuse } from '../base/checks';
import { minBy } from '../base/collections';
import { checkDepth } from '../base/limits';
import { Condition } from './condition';
import type { Difference } from './difference';
import type { Params, RequestView } from './request-view';

/** A request spec, compiled: the one matcher behind mocks, holds, changes, `allow` and assertions. */
export class Matcher {
  private constructor(private readonly conditions: Condition[]) {}

  static of(spec: unknown, baseUrl?: string): Matcher {
    checkDepth(spec, 'The request');
    const alternatives = flatten(spec);
    if (alternatives.length === 0) refuse('A list of requests', 'not empty', spec);
    return new Matcher(alternatives.map((each) => new Condition(each, baseUrl)));
  }

  static readonly EVERYTHING = Matcher.of({});

  get text(): string {
    return this.conditions
      .map(({ spec: { method, url, operation } }) =>
        [method, url ?? '*', operation && `(${operation})`].filter(Boolean).join(' '),
      )
      .join(' or ');
  }

  /** Undefined among them stands for any address. */
  get urls(): unknown[] {
    return this.conditions.map(({ spec }) => spec.url);
  }

  /** A matching address has one of these path segments. Undefined among them stands for any address. */
  get segments(): Set<string | undefined> {
    return new Set(this.conditions.map(({ segment }) => segment));
  }

  /** A socket's handshake matches only a spec that names `ws:` or `wss:`. */
  match(view: RequestView): Params | undefined {
    for (const condition of this.conditions) {
      const params = view.isSocket && !condition.namesSocket ? undefined : condition.match(view);
      if (params) return params;
    }
    return undefined;
  }

  /** For the steps on connections, where `'/chat'` names a socket too. */
  matchConnection(view: RequestView): Params | undefined {
    for (const each of view.isSocket ? [view, ...view.asHttp] : [view]) {
      for (const condition of this.conditions) {
        const params = condition.match(each);
        if (params) return params;
      }
    }
    return undefined;
  }

  /** Whether a request with this method and address could match, whatever it carries. */
  matchesRoute(view: RequestView): boolean {
    return this.conditions.some((condition) => condition.matchRoute(view));
  }

  /** Whether every request with this method and URL matches, whatever it carries. */
  matchesWholeRoute(view: RequestView): boolean {
    return this.conditions.some(
      (condition) =>
        Object.keys(condition.spec).every((key) => ['method', 'url', 'query'].includes(key)) && condition.match(view),
    );
  }

  get namesOperation(): boolean {
    return this.conditions.some(({ spec }) => spec.operation !== undefined || spec.variables !== undefined);
  }

  namesMethod(method: string): boolean {
    return this.conditions.some(({ spec }) => spec.method === method);
  }

  /** Why the nearest alternative does not match. Empty when one does. */
  differences(view: RequestView): Difference[] {
    return minBy(
      this.conditions.map((condition) => condition.differences(view)),
      remoteness,
    )!;
  }

  /** Without the alternatives that `other` repeats; one that names no method stands for all. Undefined if none is left. */
  without(other: Matcher): Matcher | undefined {
    const left = this.conditions.filter(
      ({ spec }) =>
        !other.conditions.some((each) =>
          isDeepStrictEqual({ method: spec.method, ...each.spec }, { method: undefined, ...spec }),
        ),
    );
    if (left.length === this.conditions.length) return this;
    return left.length > 0 ? new Matcher(left) : undefined;
  }
}

/** Ranks near misses: another field is nearer than another method or origin, and those nearer than another path. */
export function remoteness(differences: Difference[]): number {
  let total = 0;
  for (const { field, expected, actual } of differences) {
    if (field === 'url' || field === 'path') total += 10_000 + 100 * distance(pathOf(expected), pathOf(actual));
    else if (field === 'method') total += 1000;
    else if (field === 'origin') total += 500;
    else total += /^(body\.|query\.)?operation/.test(field) ? 50 : 1;
  }
  return total;
}

function pathOf(url: unknown): string {
  return String(url)
    .replace(/^\w+:\/\/[^/]*/, '')
    .slice(0, 200);
}

function flatten(spec: unknown): unknown[] {
  return Array.isArray(spec) ? spec.flatMap(flatten) : [spec];
}
