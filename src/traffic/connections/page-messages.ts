import { isRecord } from '../../base/checks';
import { isSocketUrl } from '../../http/socket';
import type { FromPage, Payload } from '../../page/protocol';

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === 'string';
const number: Check = (value) => Number.isSafeInteger(value);
const boolean: Check = (value) => typeof value === 'boolean';
const data: Check = (value) => text(value) || (isRecord(value) && (text(value.base64) || number(value.bytes)));
const isLine: Check = (value) => text(value) && !/[\0\r\n]/.test(value as string);
const lines: Check = (value) => Array.isArray(value) && value.every(isLine);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const events: Check = (value) => Array.isArray(value) && value.every((each) => each === 'error' || each === 'close');
const closing = { id: number, code: number, reason: text, wasClean: boolean, events: optional(events) };

const SHAPES: Record<FromPage['type'], Record<string, Check>> = {
  hello: {},
  worker: {},
  time: { now: optional(number), url: optional(text) },
  password: { field: text, value: (value) => text(value) && (value as string).length <= 4096 },
  connect: {
    id: number,
    url: (value) => text(value) && isSocketUrl(value as string) && URL.canParse(value as string),
    protocols: lines,
    isWebpackClient: boolean,
  },
  opened: { id: number, protocol: isLine, extensions: optional(isLine), cookies: optional(lines) },
  sent: { id: number, data },
  received: { id: number, data },
  closed: { ...closing, by: (value) => value === 'page' || value === 'server' },
  'close reply': closing,
  read: { id: number, stream: text },
  copy: { id: number, url: text },
};

/** Undefined for anything that our own code in a page does not say. */
export function parsePageMessage(json: string): FromPage | undefined {
  try {
    const message: unknown = JSON.parse(json);
    if (!isRecord(message) || typeof message.type !== 'string' || !Object.hasOwn(SHAPES, message.type))
      return undefined;
    const checks = Object.entries(SHAPES[message.type as FromPage['type']]);
    return checks.every(([key, isValid]) => isValid(message[key])) ? (message as FromPage) : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined for a message that was over the size limit. */
export function fromPayload(payload: Payload): string | Buffer | undefined {
  if (typeof payload === 'string') return payload;
  return 'base64' in payload && typeof payload.base64 === 'string' ? Buffer.from(payload.base64, 'base64') : undefined;
}

export function toPayload(data: string | Buffer): Payload {
  return typeof data === 'string' ? data : { base64: data.toString('base64') };
}
