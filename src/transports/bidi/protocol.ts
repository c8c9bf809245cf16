import { isUtf8 } from 'node:buffer';
import { bytesOf, isLatin1Header } from '../../http/header-bytes';
import { toHeaderList, toHeaderMap, type HeaderMap, type ResponseHead } from '../../http/message';
import { toResourceType } from '../../http/resource-type';

/* The parts of WebDriver BiDi's network module that are used. */
export interface Bytes {
  type: 'string' | 'base64';
  value: string;
}

export interface BidiHeader {
  name: string;
  value: Bytes;
}

export interface NetworkEvent {
  context: string | null;
  navigation: string | null;
  isBlocked: boolean;
  intercepts?: string[];
  redirectCount: number;
  request: {
    request: string;
    url: string;
    method: string;
    headers: BidiHeader[];
    bodySize: number | null;
    destination?: string;
    initiatorType?: string | null;
    'goog:resourceType'?: string;
  };
  response?: { status: number; statusText: string; headers: BidiHeader[]; content?: { size: number } };
  errorText?: string;
}

export function isChromiums({ request }: NetworkEvent): boolean {
  return 'goog:resourceType' in request;
}

export function toBuffer({ type, value }: Bytes): Buffer {
  return Buffer.from(value, type === 'base64' ? 'base64' : 'utf8');
}

/** Both browsers label a binary request body a string though it is base64. Undefined if bytes were lost as text. */
export function requestBytes(bytes: Bytes, size: number | null): Buffer | undefined {
  const plain = toBuffer(bytes);
  if (bytes.type === 'base64') return plain;
  const decoded = Buffer.from(bytes.value, 'base64');
  const isBase64 = decoded.toString('base64') === bytes.value && plain.length !== size;
  if (isBase64 && (decoded.length === size || !isUtf8(decoded))) return decoded;
  return plain.length === size || !plain.includes('\uFFFD') ? plain : undefined;
}

export function fromBidiHeaders(headers: BidiHeader[]): HeaderMap {
  return toHeaderMap(
    headers
      .filter(({ name }) => !name.startsWith(':'))
      .map(({ name, value }) => ({ name, value: toBuffer(value).toString() })),
  );
}

export function toBidiHeaders(head: ResponseHead): BidiHeader[] {
  return toHeaderList(head.headers).map((header) => ({
    name: header.name,
    value: isLatin1Header(header, head)
      ? { type: 'base64', value: bytesOf(header, head).toString('base64') }
      : { type: 'string', value: header.value },
  }));
}

const BY_DESTINATION: Record<string, string> = {
  document: 'document',
  iframe: 'document',
  frame: 'document',
  image: 'image',
  script: 'script',
  style: 'stylesheet',
  font: 'font',
  audio: 'media',
  video: 'media',
  track: 'texttrack',
  manifest: 'manifest',
};

export function resourceTypeOf({ navigation, request }: NetworkEvent): string {
  const chromiums = request['goog:resourceType'];
  if (chromiums) return toResourceType(chromiums);
  if (navigation) return 'document';
  if (request.initiatorType === 'beacon' || request.initiatorType === 'ping') return 'ping';
  return request.destination ? (BY_DESTINATION[request.destination] ?? 'other') : 'xhr';
}
