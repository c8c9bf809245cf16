import { setTimeout as sleep } from 'node:timers/promises';
import { checkNumber, isRecord, refuse, unwrapSecret } from '../base/checks';
import { ignore } from '../base/waiting';
import { asBytes } from '../formats/format';
import type { Feed } from '../http/message';
import { encodeMessage, type EncodedBody } from './encode-body';

export const STREAM_KEYS = ['chunks', 'events', 'interval', 'keepOpen'];
const EVENT_KEYS = ['event', 'id', 'retry', 'data'];

/** An iterator gives its items once, so a second request would get none. */
const USED = new WeakSet<object>();

/** The body and the feed of a reply with `chunks`, `events` or `keepOpen`. Undefined for any other reply. */
export function prepareStream(
  reply: Record<string, unknown>,
  what: string,
): { body: EncodedBody; feed: Feed } | undefined {
  const { chunks, events, interval, keepOpen = false } = reply;
  if (typeof keepOpen !== 'boolean') refuse(`${what}'s keepOpen`, 'true or false', keepOpen);
  const sources = ['body', 'file', 'chunks', 'events'].filter((key) => reply[key] !== undefined);
  if (chunks === undefined && events === undefined) {
    if (interval === undefined && !keepOpen) return undefined;
    if (interval !== undefined || sources.length > 0)
      throw new TypeError(
        `${what} has ${keepOpen ? 'keepOpen' : 'interval'}, which needs chunks or events${sources[0] ? ` in the place of ${sources[0]}` : ''}.`,
      );
  }
  if (sources.length > 1) throw new TypeError(`${what} has both ${sources[0]} and ${sources[1]}. Give one of them.`);
  const pauseMs = interval === undefined ? 0 : Math.min(checkNumber(`${what}'s interval`, interval, 0), 2 ** 31 - 1);
  const [key, items] = events === undefined ? ['chunks', chunks ?? []] : ['events', events];
  const encode = (item: unknown) =>
    (events === undefined ? encodeChunk : encodeEvent)(`Each of ${what.replace(/^The/, 'the')}'s ${key}`, item);
  const isIterable = typeof (items as AsyncIterable<unknown> | null)?.[Symbol.asyncIterator] === 'function';
  if (!Array.isArray(items) && !isIterable) refuse(`${what}'s ${key}`, 'an array or an async iterable', items);
  const known = Array.isArray(items) ? items.map(encode) : undefined;

  const feed: Feed = async (write, left) => {
    if (!known && USED.has(items as object))
      throw new Error(
        `its ${key} were used up by an earlier request. Give the reply as a function, which makes them anew`,
      );
    if (!known && ('next' in (items as object) || 'read' in (items as object) || 'getReader' in (items as object)))
      USED.add(items as object);
    let isFirst = true;
    for await (const item of known ?? (items as AsyncIterable<unknown>)) {
      if (pauseMs > 0 && !isFirst) await sleep(pauseMs, undefined, { signal: left }).catch(ignore);
      if (left.aborted) break;
      write(known ? (item as Buffer) : encode(item));
      isFirst = false;
    }
    return keepOpen ? 'open' : 'complete';
  };
  const first: unknown = Array.isArray(items) ? unwrapSecret(items[0]) : undefined;
  const isBytes = ArrayBuffer.isView(first) || first instanceof ArrayBuffer;
  const type =
    events !== undefined
      ? 'text/event-stream'
      : typeof first === 'object' && !isBytes
        ? 'application/x-ndjson'
        : undefined;
  return { body: { bytes: Buffer.concat(known ?? []), type, isText: !isBytes }, feed };
}

export function encodeChunk(what: string, given: unknown): Buffer {
  const data = encodeMessage(what, given);
  return asBytes(typeof data === 'string' && typeof unwrapSecret(given) !== 'string' ? `${data}\n` : data);
}

export function encodeEvent(what: string, given: unknown): Buffer {
  const isEvent = isRecord(given) && 'data' in given && Object.keys(given).every((key) => EVENT_KEYS.includes(key));
  const { data, ...fields } = isEvent ? given : { data: given };
  const lines = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) =>
      /^(string|number)$/.test(typeof value) && !/[\r\n\0]/.test(String(value))
        ? `${name}: ${String(value)}`
        : refuse(`An event's ${name}`, 'a text on one line', value),
    );
  const dataLines = encodeMessage(what, data)
    .toString()
    .split(/\r\n?|\n/);
  return Buffer.from(`${[...lines, ...dataLines.map((line) => `data: ${line}`)].join('\n')}\n\n`);
}
