import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { isDate } from 'node:util/types';
import { isRecord } from '../base/checks';
import { ignore } from '../base/waiting';
import { draw } from './draws';

/*
 * faker and chance have generators of their own, whose state depends on every draw before. So it is their results that
 * are recorded. Those also outlast a new version's word lists, and a password among them can be left out, unlike a seed.
 */

type Method = (this: unknown, ...args: unknown[]) => unknown;
type Methods = Record<string, unknown>;

/** These give back what they were given, or have no chance in them. What they draw inside is recorded. */
const PASSES_THROUGH =
  /\.constructor$|^faker\.(helpers\.(?!fake|replace|fromRegExp)|mersenne\.)|^chance\.(get|set|mixin|random|\w*(twister|md5)|capitalize|pad|luhn.*|months|month_?names?)$/;
/** A text this short cannot be looked for in traffic. */
const SHORTEST_NAME = 4;
const MAKES_NAMES = /\.(\w*[nN]ame|first|last|word|noun|adjective|verb|city|product|human)$/;
const REDRAWS = 8;

const wrapped = new WeakSet<object>();
/** Texts that were made up, and so may be another draw's argument without being a literal. */
const madeUp = new Set<unknown>();
let isSeeded = false;

/**
 * Covers those that the project has. Loading faker takes a moment, which a test that uses it would spend anyway.
 * Most is done at once. Under a loader such as tsx, `import` gives another copy than `require`, and that one takes longer.
 */
export async function coverGenerators(root: string): Promise<void> {
  const load = createRequire(path.join(root, 'package.json'));
  const required = (file: string) => {
    try {
      return load(file) as Methods;
    } catch {
      return undefined;
    }
  };
  const fakers = ['@faker-js/faker', 'faker'].flatMap((name) => entriesOf(name, load));
  for (const file of fakers) coverFakersIn(required(file));
  const chance = entriesOf('chance', load).map(required)[0]?.prototype as Methods | undefined;
  for (const name of Object.keys(chance ?? {})) wrap(chance!, name, `chance.${name}`);
  for (const file of fakers.filter((each) => /\.m?js$/.test(each)))
    coverFakersIn((await import(pathToFileURL(file).href).catch(ignore)) as Methods | undefined);
}

function coverFakersIn(exported: Methods = {}): void {
  for (const each of [exported, ...Object.values(exported)]) {
    if (!isRecord(each) || wrapped.has(each) || !each.helpers) continue;
    wrapped.add(each);
    coverFaker(each);
  }
}

/** A package may have one file for `require` and one for `import`, each with its own instances. */
function entriesOf(name: string, load: NodeJS.Require): string[] {
  const folder = load.resolve.paths(name)?.find((each) => existsSync(path.join(each, name, 'package.json')));
  if (!folder) return [];
  const { exports } = JSON.parse(readFileSync(path.join(folder, name, 'package.json'), 'utf8')) as {
    exports?: Methods;
  };
  const files = JSON.stringify(exports?.['.'] ?? '').match(/\.\/[^"]+\.[cm]?js(?=")/g) ?? [''];
  return [...new Set(files)].map((file) => path.join(folder, name, file));
}

function coverFaker(faker: Methods): void {
  const shared = Object.getPrototypeOf(faker) as Methods;
  const seed = shared.seed as Method;
  if (!wrapped.has(shared) && typeof seed === 'function') {
    wrapped.add(shared);
    shared.seed = function (this: unknown, ...args: unknown[]) {
      isSeeded ||= args.length > 0;
      return seed.apply(this, args);
    };
  }
  for (const [topic, { value: module }] of Object.entries(Object.getOwnPropertyDescriptors(faker))) {
    if (!isRecord(module) || /^_|efinitions$|^locales?$/.test(topic)) continue;
    const prototype = Object.getPrototypeOf(module) as Methods;
    for (const name of Object.keys(module).filter((each) => typeof module[each] === 'function')) {
      const source = `faker.${topic}.${name}`;
      // A module binds its prototype's methods as it is made, so instances that are made later are covered too.
      if (typeof prototype[name] !== 'function') wrap(module, name, source);
      else module[name] = wrap(prototype, name, source).bind(module);
    }
  }
}

function wrap(owner: Methods, name: string, source: string): Method {
  const original = owner[name] as Method;
  if (typeof original !== 'function' || wrapped.has(original) || PASSES_THROUGH.test(source)) return original;
  const method: Method = function (...args) {
    if (args.some((each) => Array.isArray(each) || typeof each === 'function')) return original.apply(this, args);
    let made: { value: unknown } | undefined;
    const fresh = () => {
      const mayRedraw =
        MAKES_NAMES.test(source) && !isSeeded && typeof (this as Methods | undefined)?.seed !== 'number';
      let value = original.apply(this, args);
      for (let left = mayRedraw ? REDRAWS : 0; left > 0 && String(value).length < SHORTEST_NAME; left--)
        value = original.apply(this, args);
      made = { value };
      return encode(value);
    };
    const drawn = draw(source + digestOf(args), fresh);
    if (typeof drawn === 'string') madeUp.add(drawn);
    const isFresh = made && (drawn === null || typeof made.value === 'object');
    return isFresh ? made!.value : isRecord(drawn) && typeof drawn.$date === 'number' ? new Date(drawn.$date) : drawn;
  };
  wrapped.add(method);
  return (owner[name] = Object.assign(method, original));
}

/** Null for what JSON cannot hold, which is then fresh in every run. */
function encode(value: unknown): unknown {
  if (isDate(value)) return { $date: value.getTime() };
  const isPlain = (each: unknown): boolean =>
    typeof each === 'object' && each
      ? (Array.isArray(each) || Object.getPrototypeOf(each) === Object.prototype) && Object.values(each).every(isPlain)
      : /string|number|boolean/.test(typeof each);
  return isPlain(value) ? value : null;
}

/** With other arguments it is another draw: an edited `{ length: 500 }` must not get the short text that was recorded. */
function digestOf(args: unknown[]): string {
  if (args.length === 0) return '';
  const steady = function (this: Methods, key: string, value: unknown) {
    return madeUp.has(value) || isDate(this[key])
      ? ''
      : typeof value === 'bigint' || value instanceof RegExp
        ? String(value)
        : value;
  };
  try {
    return `(${createHash('md5').update(JSON.stringify(args, steady)).digest('hex').slice(0, 6)})`;
  } catch {
    return '';
  }
}
