import { editJson, isJsonDocument } from '../formats/json-leaves';
import { decode } from '../http/url';
import { KEY_PREFIX } from '../values/stand-ins';
import { isCredentialName } from './names';
import { ISSUED_KEY } from './shapes';
import { areWords, isEverydayValue } from './values';

const BASE64 = /^(?:[A-Za-z\d+/]{4}){3,}(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;
const PREFIXED = new RegExp(`^(${KEY_PREFIX.source})([\\w-]{12,})$`);
/** Of a nanoid, and of 16, 24, 32, 48 and 64 bytes in base64 for URLs. Such a text has a prefix only by chance. */
const DRAWN_LENGTHS = [21, 22, 32, 43, 64, 86];
const PUBLIC_ID = /^(sub|uid|_?id|(user|account|tenant|org)_?id)$/i;

/** What the page gets for a secret: its placeholder, in the shape that the page's code may rely on. */
export function standInFor(secret: string, placeholder: string): string {
  const plain = decode(secret);
  if (isJsonObject(plain))
    return plain === secret ? hollowed(plain, placeholder) : encodeURIComponent(hollowed(plain, placeholder));
  const bytes = bytesInBase64(plain);
  if (!bytes) return prefixOf(secret) + placeholder;
  const text = bytes.toString();
  const standIn = Buffer.from(isJsonObject(text) ? hollowed(text, placeholder) : placeholder.padEnd(bytes.length, '_'));
  const encoded = standIn.toString(BASE64.test(plain) ? 'base64' : 'base64url');
  return plain === secret ? encoded : encodeURIComponent(encoded);
}

/** The bytes of a secret that shows itself to be base64: by a character that only base64 has, or by holding a text. */
export function bytesInBase64(secret: string): Buffer | undefined {
  const bytes = /^[\w+/-]{12,}={0,2}$/.test(secret) ? Buffer.from(secret, 'base64') : undefined;
  if (!bytes || !BASE64.test(secret)) return bytes && isJsonObject(bytes.toString()) ? bytes : undefined;
  return /[+/=]/.test(secret) || /^[ -~]{12,}$/.test(bytes.toString('latin1')) ? bytes : undefined;
}

function prefixOf(secret: string): string {
  const [, prefix = '', rest = ''] = PREFIXED.exec(secret) ?? [];
  if (secret.search(ISSUED_KEY) === 0)
    return /^[a-z]{2,6}[_-]((live|test|proj|pat|secret|ant)[_-])?/.exec(secret)?.[0] ?? '';
  const isMeant = /[_-].*[_-]/.test(prefix) || (prefix.endsWith('_') && !DRAWN_LENGTHS.includes(secret.length));
  return isMeant && /^[A-Za-z\d]+$/.test(rest) && !areWords(rest) && !/^[a-f]+-/.test(prefix) ? prefix : '';
}

function isJsonObject(text: string): boolean {
  return text.startsWith('{"') && isJsonDocument(text);
}

/** Only what is plainly no secret stays. There is always a placeholder in it, so that it is known for a stand-in. */
function hollowed(json: string, placeholder: string): string {
  const hollow = editJson(json, ({ kind, path, value }) => {
    const name = String(path.findLast((key) => typeof key === 'string'));
    if (kind === 'key' || (kind === 'literal' && !/\d/.test(value))) return undefined;
    const isPlain = kind === 'literal' ? value.length <= 13 : isEverydayValue(value) || areWords(value);
    return !isCredentialName(name) && !/^(p|pw|key|code)$/i.test(name) && (isPlain || PUBLIC_ID.test(name))
      ? undefined
      : JSON.stringify(placeholder);
  });
  return hollow === json ? `${json.trimEnd().slice(0, -1)},"_":"${placeholder}"}` : hollow;
}
