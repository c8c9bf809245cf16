import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { replaceDate } from '../base/replace-date';
import { draw, drawTime } from './draws';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** More is a library's pool, or a file's content, and no name. */
const MOST_BYTES = 64;

/** Puts `Math.random`, `Date` and the random values of `crypto` through `draw`. */
export function coverPlatform(): void {
  const { random } = Math;
  Math.random = () => draw('Math.random', random);
  replaceDate(drawTime);

  const web = Object.getPrototypeOf(crypto.webcrypto) as object;
  for (const owner of [crypto, web]) wrap(owner, 'randomUUID', (fresh) => draw('crypto.uuid', fresh));
  wrap(crypto, 'randomInt', (fresh, args) => (hasCallback(args) ? fresh() : draw(`crypto.int(${args.join()})`, fresh)));
  wrap(crypto, 'randomBytes', (fresh, args) => (hasCallback(args) ? fresh() : refill(fresh())));
  wrap(crypto, 'randomFillSync', (fresh, args) => (args.length > 1 ? fresh() : refill(fresh())));
  wrap(web, 'getRandomValues', (fresh) => refill(fresh()));
  syncBuiltinESMExports();
}

function wrap(owner: object, name: string, around: (fresh: () => unknown, args: unknown[]) => unknown): void {
  const original = Reflect.get(owner, name) as Method;
  const wrapped: Method = function (...args) {
    return around(() => original.apply(this, args), args);
  };
  Reflect.set(owner, name, wrapped);
}

function hasCallback(args: unknown[]): boolean {
  return typeof args.at(-1) === 'function';
}

function refill(filled: unknown): unknown {
  if (!ArrayBuffer.isView(filled) || filled.byteLength > MOST_BYTES) return filled;
  const bytes = Buffer.from(filled.buffer, filled.byteOffset, filled.byteLength);
  bytes.write(
    draw(`crypto.bytes(${bytes.length})`, () => bytes.toString('hex')),
    'hex',
  );
  return filled;
}
