import { decode } from '../http/url';
import type { Verdict } from './names';

/** A URL or a path. Replacing one would break every address that it is part of. */
const LOCATION = /^(https?:\/\/\S+|(\/[a-z][a-z\d_.-]*)*\/?(?<=.)([?#]\S*)?)$/;
const SENTENCE = /^\p{Lu}\p{Ll}*(\s|[.:!?]?$)|(^|\s)(is|must|be|not|too|required|invalid)(\s|$)/u;

/** Whether a value under a credential's name is one, and not a flag, a route, a translation or a validation message. */
export function isSecretValue(verdict: Verdict, name: string, value: string, isResponseBody: boolean): boolean {
  if (!verdict || /^(|null|undefined|true|false|deleted|REDACTED|\*{5})$/.test(value)) return false;
  if (verdict === 'listed') return true;
  if (isResponseBody && /^-?\d\d?$/.test(value)) return false;
  // A `token` such as USDC is a currency.
  if (LOCATION.test(decode(value)) || (name === 'token' && /^[A-Z]{2,5}$/.test(value))) return false;
  if (verdict === 'maybe') {
    if (/^\d+$/.test(value)) return value.length >= (/p(in|ass)$/i.test(name) ? 4 : 8);
    if (value.length < 8 || /\s/.test(value) || value === 'same-origin') return false;
    return /[\d_-]/.test(value) || isRandomLetters(value);
  }
  return !(isResponseBody && isLabel(name, value));
}

/** A random id has no digit now and then. It is still no word, in capitals or not, and no words in camel case. */
function isRandomLetters(value: string): boolean {
  const isWords = /^([A-Z]{1,19}|[A-Z]{0,4}[a-z]{2,19}([A-Z][a-z]{2,19})*)$/.test(value);
  return /^[A-Za-z+/]{12,}={0,2}$/.test(value) && !isWords;
}

const CREDENTIAL_WORD =
  /^(x|csrf|xsrf|access|refresh|auth|id|tokens?|current|new|old|confirm|password|session|api|key|secret|client|user|set|get|reset|invalid|missing|expired|bearer|jwt|authorization|your|here|include|same|origin)$/;

/** Beside a credential's name, code mostly has a header's name, a storage key, a class or a template. */
export function isSecretInCode(value: string): boolean {
  if (value.length < 8 || /\$\{|\{\{|^\{\w+\}$|^[,;+)\].#]|^[a-z]+(\.[a-z-]+)+$/.test(value)) return false;
  if (/\d/.test(value)) return true;
  const words =
    value
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z]+/g) ?? [];
  return value.length >= 12 && !/[A-Z]_[A-Z]/.test(value) && !words.every((word) => CREDENTIAL_WORD.test(word));
}

function isLabel(name: string, value: string): boolean {
  if (SENTENCE.test(value)) return true;
  return !/\d/.test(value) && (/[^!-~]/.test(value) || name.toLowerCase().includes(value.toLowerCase()));
}

/** A date, an email address or a short name: what an HttpOnly cookie may hold that is all over the traffic anyway. */
export function isEverydayValue(value: string): boolean {
  return /^(\d{4}-\d\d-\d\d(T[\d:.]+Z?)?|[^@\s]+@[\w.-]+\.[a-z]+|[a-z_-]{1,15})$/i.test(decode(value));
}

/** How far a secret is followed beyond its own field. The likelier it is to occur by chance, the less far. */
export function reachOf(secret: string, isCertain: boolean): 'anywhere' | 'word' | undefined {
  const isOneKind = /^(\p{L}+|\d+)$/u.test(secret);
  if (secret.length >= (isOneKind && !isCertain ? 16 : 8)) return 'anywhere';
  if (isCertain) return 'word';
  if (/^(password|passphrase|anonymous|administrator)$/i.test(secret)) return undefined;
  return secret.length >= (isOneKind ? 8 : 6) ? 'word' : undefined;
}
