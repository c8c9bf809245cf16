import {
  asBytes,
  readingOf,
  repeatCounter,
  type Content,
  type Field,
  type Format,
  type Key,
  type Span,
} from '../formats/format';
import { legibleText } from '../formats/text';
import { countedAt, readVarint, withVarintLength, writeVarint } from '../formats/varint';
import { NO_BODY } from '../http/message';
import { MessageView } from './message-view';
import type { CallNumber, Protocol } from './protocol';

/* MQTT 3.1, 3.1.1 and 5. A packet is a byte of type and flags, its length as a varint, and its fields. */

const TYPES =
  '? connect connack publish puback pubrec pubrel pubcomp subscribe suback unsubscribe unsuback pingreq pingresp disconnect auth'.split(
    ' ',
  );
const [WITH_USERNAME, WITH_PASSWORD, WITH_WILL] = [0x80, 0x40, 0x04];
const PING_RESPONSE = Buffer.from([0xd0, 0]);

/** Version 5's properties by their id. A number is a size in bytes; the others have a length of their own. */
const PROPERTY_SIZES = new Map([
  ...[0x01, 0x17, 0x19, 0x24, 0x25, 0x28, 0x29, 0x2a].map((id) => [id, 1] as const),
  ...[0x13, 0x21, 0x22, 0x23].map((id) => [id, 2] as const),
  ...[0x02, 0x11, 0x18, 0x27].map((id) => [id, 4] as const),
]);
const [SUBSCRIPTION_ID, USER_PROPERTY] = [0x0b, 0x26];
const PROPERTY_NAMES = new Map([
  [0x03, 'contentType'],
  [0x08, 'responseTopic'],
  [0x09, 'correlationData'],
  [0x12, 'assignedClientId'],
  [0x15, 'method'],
  [0x16, 'secret'],
]);

interface PacketField extends Span {
  spell(value: Buffer): Buffer;
}

/** Reads fields one after another. Each method throws a RangeError if the bytes end too soon. */
class Cursor {
  readonly fields: PacketField[] = [];
  #at = 0;

  constructor(private readonly bytes: Buffer) {}

  get isAtEnd(): boolean {
    return this.#at >= this.bytes.length;
  }

  /** With no path, it is no field. */
  number(size: number, ...path: Key[]): number {
    const value = this.bytes.readUIntBE(this.#at, size);
    this.#add(path, size, 'literal', String(value), (changed) => {
      const bytes = Buffer.alloc(size);
      bytes.writeUIntBE(Math.abs(parseInt(changed.toString()) || 0) % 256 ** size, 0, size);
      return bytes;
    });
    return value;
  }

  /** Text or bytes behind a length of two bytes. */
  counted(...path: Key[]): string {
    const size = 2 + this.bytes.readUInt16BE(this.#at);
    const value = this.bytes.subarray(this.#at + 2, this.#at + size);
    const text = legibleText(value);
    this.#add(path, size, text === undefined ? 'bytes' : 'string', text ?? value, (changed) =>
      Buffer.concat([Buffer.from([changed.length >> 8, changed.length]), changed]),
    );
    return value.toString();
  }

  /** Bytes behind a varint. */
  block(name: string, formats: Format[]): void {
    const { value, end } = countedAt(this.bytes, this.#at) ?? { value: NO_BODY, end: Infinity };
    this.#add([name], end - this.#at, 'bytes', value, withVarintLength, formats);
  }

  varint(name: string): void {
    const { value, end } = readVarint(this.bytes, this.#at) ?? { value: 0, end: Infinity };
    this.#add([name], end - this.#at, 'literal', String(value), (changed) =>
      writeVarint(parseInt(changed.toString()) || 0),
    );
  }

  rest(name: string): void {
    this.#add([name], this.bytes.length - this.#at, 'bytes', this.bytes.subarray(this.#at), (changed) => changed);
  }

  #add(
    path: Key[],
    size: number,
    kind: Field['kind'],
    value: Content,
    spell: PacketField['spell'],
    formats?: Format[],
  ) {
    const [start, end] = [this.#at, (this.#at += size)];
    if (end > this.bytes.length) throw new RangeError('The packet is cut off.');
    if (path.length > 0) this.fields.push({ path, kind, value, formats, start, end, spell });
  }
}

function formatOf(readFields: (cursor: Cursor) => void): Format {
  return {
    read(content) {
      const cursor = new Cursor(asBytes(content));
      try {
        readFields(cursor);
        if (!cursor.isAtEnd) cursor.rest('rest');
      } catch {
        return undefined;
      }
      return readingOf(asBytes(content), cursor.fields, (value, field) => field.spell(asBytes(value)));
    },
  };
}

const properties = formatOf((cursor) => {
  const nameOf = repeatCounter();
  while (!cursor.isAtEnd) {
    const id = cursor.number(1);
    const name = id === USER_PROPERTY ? cursor.counted() : (PROPERTY_NAMES.get(id) ?? String(id));
    const key = String(nameOf(name).path[0]);
    if (id === SUBSCRIPTION_ID) cursor.varint(key);
    else if (PROPERTY_SIZES.has(id)) cursor.number(PROPERTY_SIZES.get(id)!, key);
    else cursor.counted(key);
  }
});

function readConnect(cursor: Cursor): void {
  cursor.counted('protocol');
  const isVersion5 = cursor.number(1, 'version') === 5;
  const flags = cursor.number(1, 'options');
  cursor.number(2, 'keepalive');
  if (isVersion5) cursor.block('properties', [properties]);
  cursor.counted('clientId');
  if (flags & WITH_WILL) {
    if (isVersion5) cursor.block('willProperties', [properties]);
    cursor.counted('willTopic');
    cursor.counted('willPayload');
  }
  if (flags & WITH_USERNAME) cursor.counted('username');
  if (flags & WITH_PASSWORD) cursor.counted('password');
}

function readPacket(cursor: Cursor, type: string, flags: number, isVersion5: boolean): void {
  if (type === 'connect') return readConnect(cursor);
  if (type === 'publish') cursor.counted('topic');
  const hasId = type === 'publish' ? (flags & 0b110) !== 0 : /^(pub|sub|unsub)/.test(type);
  if (hasId) cursor.number(2, 'packetId');
  if (type === 'connack') cursor.number(2, 'result');
  if (type === 'auth') cursor.number(1, 'result');
  if (isVersion5 && /^(publish|connack|auth|(un)?sub)/.test(type)) cursor.block('properties', [properties]);
  if (type === 'publish') cursor.rest('payload');
  for (let index = 0; type.endsWith('subscribe') && !cursor.isAtEnd; index++) {
    cursor.counted('topics', index);
    if (type === 'subscribe') cursor.number(1, 'options', index);
  }
}

function packetFormat(isVersion5: boolean): Format {
  return {
    read(content) {
      const counted = typeof content === 'string' ? undefined : countedAt(content, 1);
      if (counted?.end !== content.length) return undefined;
      const [type, flags] = [TYPES[(content[0] as number) >> 4]!, (content[0] as number) & 0x0f];
      const formats = [formatOf((cursor) => readPacket(cursor, type, flags, isVersion5))];
      const body: Span = { path: [], kind: 'bytes', ...counted, formats, start: 1 };
      const fields: Span[] = [
        { path: ['type'], kind: 'string', value: type, start: 0, end: 0 },
        { path: ['flags'], kind: 'literal', value: String(flags), start: 0, end: 0 },
      ];
      const spell = (value: Content, field: Span) => (field === body ? withVarintLength(asBytes(value)) : '');
      return readingOf(content, body.value.length > 0 ? [...fields, body] : fields, spell);
    },
  };
}

function numbersIn(message: MessageView): CallNumber[] {
  const type = message.get('type') ?? '';
  if (message.from === 'server') return /ack$|pubrec|pubcomp/.test(type) ? [{ field: 'packetId', use: 'answers' }] : [];
  if (type === 'pubrel') return [{ field: 'packetId', use: 'refers' }];
  return /publish|subscribe/.test(type) ? [{ field: 'packetId', use: 'opens' }] : [];
}

/** The server numbers its own packets, and the page's receipts repeat those numbers. Most clients draw their own name. */
function incidentalIn(message: MessageView): string[] {
  if (/[\da-f]{8}$/i.test(message.get('clientId') ?? '')) return ['clientId'];
  return numbersIn(message).length === 0 ? ['packetId'] : [];
}

export const mqtt: Protocol = {
  operationFields: /^topics?(\.\d+)?$/,
  dialectOn({ page }) {
    // Some clients send each field of a packet in a frame of its own.
    const start = Buffer.concat(page.slice(0, 8).map((data) => asBytes(data).subarray(0, 16))).toString('latin1');
    const version = /^\x10[^]{1,4}\0(?:\x04MQTT|\x06MQIsdp)([^])/.exec(start)?.[1];
    if (version === undefined) return undefined;
    return {
      format: packetFormat(version === '\x05'),
      lengthOfFirst: (bytes) => countedAt(bytes, 1)?.end,
      numbersIn,
      incidentalIn,
      isHousekeeping: (message) => !/^(connect|publish|subscribe)$/.test(message.get('type') ?? ''),
      heartbeat: { isBeat: (message) => /^ping/.test(message.get('type') ?? ''), replyTo: () => PING_RESPONSE },
    };
  },
};
