import { decode } from '../http/url';
import { breakRate } from '../values/randomness';
import { parseTime } from '../values/times';
import type { Verdict } from './names';

/* Whether a value looks like a credential, or like something that a page shows or acts on. */

/** React's server components write `$undefined`. */
const NO_VALUE = /^(|null|\$?undefined|true|false|deleted|REDACTED|\*{5})$/;
const FLAG =
  /^(-?\d|true|false|yes|no|y|n|on|off|ok|none|active|guest|anonymous|authenticated|(logged|signed)[-_]?(in|out))$/i;
const AMOUNT = /^[-+]?\p{Sc}?(\d*\.\d+|\d+(\.\d+)?e-\d+)$|^\p{Sc} ?\d[\d.,]*$|^\d[\d.,]* ?(\p{Sc}|%|px|r?em|ms)$/u;
/** A URL or a path. Replacing one would break every address that it is part of. */
const LOCATION = /^(https?:\/\/\S+|(\/[a-z][a-z\d_.-]*)*\/?(?<=.)([?#]\S*)?)$/;
const DATE_OR_ADDRESS = /^(\d{4}-\d\d-\d\d([T ][\d:.+Z-]+)?|[^@\s]+@[\w.-]+\.[a-z]+)$/i;
/** Masked, a template, a colour, a variable of CSS, or the public address of a currency. */
const SHOWN_AS_IT_IS =
  /[*•●]{3}|x{6}|…|\.{3}|^[:$%]?(\{.*\}|<.*>|\[\w+\])$|^:\w+$|^#[\da-f]{3,8}$|^(var\()?--[a-z]+(-\w+)*\)?$|^0x[\da-f]{40}$/i;
/** What is below these keys is about credentials, and holds none. */
const ABOUT_FIELDS =
  /^(\w*errors?|messages?|labels?|i18n|translations?|locales?|strings|texts?|validations?|violations|rules|placeholders?|hints?|schema|properties|types?|routes|icons?|logprobs)$/i;
const LABEL_WORDS =
  /^(too|not|no|is|must|short|long|weak|strong|common|required|optional|invalid|incorrect|missing|expired|revoked|blank|empty|taken|mismatch|match|min|max|length|errors?|failed|label|placeholder|hint|enabled|disabled|hidden|unset|changed|forgot|colou?rs?|spacing|font|size|primary|secondary|icon)$/;
const CREDENTIAL_WORD =
  /^(x|csrf|xsrf|access|refresh|auth|id|tokens?|current|new|old|confirm|password|session|api|key|secret|client|user|set|get|reset|invalid|missing|expired|bearer|jwt|authorization|your|here|include|same|origin)$/;
/** A person chooses these, or reads them off a screen, so they may be short and all digits. */
const CHOSEN = /pass|pwd|pin$|otp|cv[vc]|codes?$/i;

/** In a request these may say which one is meant: a conference's session, a way to sign in. */
const NAMES_A_CHOICE = /^(session|auth|authentication|credentials)$/i;

export function isPasswordName(name: string): boolean {
  return /pass|pwd/i.test(name);
}

/** Whether a value under a credential's name is one. What a page sends needs only the name; in an answer it needs the look too. */
export function isSecretValue(verdict: Verdict, path: string[], value: string, needsLook: boolean): boolean {
  const name = path.at(-1) ?? '';
  if (!verdict || NO_VALUE.test(value)) return false;
  if (verdict === 'listed') return true;
  const isAsTyped = verdict === 'sure' && !needsLook && CHOSEN.test(name);
  if (!isAsTyped && (FLAG.test(value) || AMOUNT.test(value))) return false;
  // A `token` such as USDC is a currency.
  if (LOCATION.test(decode(value)) || (name === 'token' && /^[A-Z]{2,5}$/.test(value))) return false;
  if (verdict === 'sure' && !needsLook) return true;
  if (/^\d+$/.test(value))
    return CHOSEN.test(name) ? value.length >= 3 + Number(verdict === 'maybe') : value.length >= 8 && !parseTime(value);
  if (SHOWN_AS_IT_IS.test(value) && !value.startsWith('{"')) return false;
  if (isSpacedCode(name, value)) return true;
  if (DATE_OR_ADDRESS.test(decode(value)) || isProse(value)) return false;
  if (verdict === 'maybe' && !needsLook && !NAMES_A_CHOICE.test(name))
    return looksDrawn(value) || /^(?=.{8}).*[\d_-]/.test(value);
  const isInDoubt = verdict === 'maybe' || path.slice(0, -1).some((key) => ABOUT_FIELDS.test(key));
  return isInDoubt ? looksDrawn(value) : !isLabel(value);
}

/** Long enough, and no words: the look that makes a secret of a value whose name leaves doubt. */
export function looksDrawn(value: string): boolean {
  return value.length >= 8 && !/[\s(]/.test(value) && !areWords(value.replace(/^\$(?=[a-z]+$)/i, ''));
}

/** `4821 1937`, or the words that restore a wallet. */
function isSpacedCode(name: string, value: string): boolean {
  if (/(phrase|mnemonic|words)$/i.test(name)) return /^[a-z]+( [a-z]+){5,}$/.test(value);
  return (
    /(codes?|secret|key|number)$/i.test(name) &&
    /^(?=.*\d)([\da-z]{3,6})( [\da-z]{3,6})+$/i.test(value) &&
    !/^[a-z]+ [a-z]+ /i.test(value)
  );
}

function isProse(value: string): boolean {
  return /\s/.test(value) || (/[^!-~]/.test(value) && !(/\d/.test(value) && /[a-z]/i.test(value)));
}

/** `required`, `too_short`, `auth.password.hint`, `X-CSRF-Token`. But `plum-river-lantern` may be a password. */
function isLabel(value: string): boolean {
  if (value.length < 6) return true;
  if (!areWords(value)) return false;
  const words = wordsOf(value);
  if (!/\d/.test(value) && (!/[-_]/.test(value) || /^[A-Z_]+$/.test(value))) return true;
  const isOwnName = !/\d|secret/i.test(value) && words.every((word) => CREDENTIAL_WORD.test(word));
  return isOwnName || (words.length > 1 && words.some((word) => LABEL_WORDS.test(word)));
}

/** Words, in any case and joined in any way, with a short number here and there. */
export function areWords(value: string): boolean {
  const pieces = value.replace(/([a-z]|[A-Z]{2})(?=[A-Z][a-z]{2})/g, '$1 ').split(/[-_.:/ ]+|[!?]$/);
  const isWord = (piece: string) => /^(([A-Z]?[a-z]{1,19}|[A-Z]{1,19})\d{0,2}|\d{0,4})$/.test(piece);
  // An abbreviation, such as `csrf`, has consonants that no word has side by side.
  const letters = wordsOf(value).filter(({ length }) => length > 4);
  // Random letters fall into pieces that could be words now and then, and change their case far more often.
  if (/^[A-Za-z]{16,}$/.test(value) && breakRate(value) >= 0.25) return false;
  return pieces.every(isWord) && breakRate(...letters) < 0.25 && !/^\d{3,}(-\d{3,})+$/.test(value);
}

function wordsOf(value: string): string[] {
  return (
    value
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z]+/g) ?? []
  );
}

/** Beside a credential's name, code mostly has a header's name, a storage key, a class or a template. */
export function isSecretInCode(value: string): boolean {
  if (value.length < 8 || /\$\{|\{\{|^\{\w+\}$|^[,;+)\].#]|^[a-z]+(\.[a-z-]+)+$/.test(value)) return false;
  if (/\d/.test(value)) return true;
  return (
    value.length >= 12 && !/[A-Z]_[A-Z]/.test(value) && !wordsOf(value).every((word) => CREDENTIAL_WORD.test(word))
  );
}

/** A date, an email address or a short name: what an HttpOnly cookie may hold that is all over the traffic anyway. */
export function isEverydayValue(value: string): boolean {
  return DATE_OR_ADDRESS.test(decode(value)) || /^[a-z_-]{1,15}$/i.test(value);
}

/** How far a secret is followed beyond its own field. The likelier it is to occur by chance, the less far. */
export function reachOf(secret: string, isCertain: boolean): 'anywhere' | 'word' | undefined {
  const isOneKind = /^(\p{L}+|\d+)$/u.test(secret);
  if (secret.length >= (isOneKind && !isCertain ? 16 : 8)) return 'anywhere';
  if (isCertain) return 'word';
  if (/^(password|passphrase|anonymous|administrator)$/i.test(secret)) return undefined;
  return secret.length >= (isOneKind ? 8 : 6) ? 'word' : undefined;
}
