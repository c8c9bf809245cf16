import { isRegExp } from '../base/checks';
import { matchesPattern } from '../base/text';

/** Extends or trims what is taken for a secret. Names are compared in any letter case. */
export interface RedactOptions {
  /** More header names. */
  headers?: (string | RegExp)[];
  /** More query, form, JSON and cookie names. A dotted name is the end of a JSON path. */
  fields?: (string | RegExp)[];
  /** Texts to replace wherever they occur. Unset ones, such as a missing environment variable, are skipped. */
  values?: (string | RegExp | undefined)[];
  /** Names to leave as they are. */
  keep?: (string | RegExp)[];
}

export type NameSpot = 'header' | 'cookie' | 'field';

/**
 * - `sure`: a credential's name. What a page sends under it is one.
 * - `likely`: a name that serves for labels too, so the value must not look like one.
 * - `maybe`: it serves for much else, so the value must look drawn.
 * - `nonce`: a secret if a server gave it.
 */
export type Verdict = 'listed' | 'sure' | 'likely' | 'maybe' | 'nonce' | undefined;

const SURE =
  /(passw(or)?d(confirm(ation)?|repeat|again|hash|digest)?|passphrase|passcode|secret|token|jwt|authorization|csrf|xsrf|sessionid|sessid|sesskey|sectok|codeverifier|(auth|authorization|device)code|samlresponse|(wp|ajax|csrf)nonce|(api|access|secret|private|auth|client|licen[sc]e|subscription|session|signing|encryption|master|functions?)key(id|s)?)(v|value|string)?$/;
const LIKELY =
  /((recovery|backup|scratch|verification|reset|mfa|otp|onetime)codes?|(recovery|seed|secret)(phrase|words)|mnemonic|(recovery|admin|app|application|service|servicerole|account|write|deploy|stream|form)key|cardnumber)$/;
const SURE_WORDS = /^(pwd|otp|totp|cvv|cvc)$/;
const MAYBE_WORDS =
  /^(auth|authentication|credentials?|signature|sig|session|sid|pass|pin|bearer|assertion|tokens|secrets|passwords|crumb|hmac)$/;
const CURSOR =
  /(page|next|prev|previous|continuation|continue|pagination|paging|cursor|sync|delta|skip|cancel|cancellation|design|colou?r)token$/;
const ABOUT_A_CREDENTIAL = /^(min|max|num|total|has|is|show)$/;
/** `session_expires` and `auth_provider` are about a session, and only some such cookies hold one. */
const ABOUT_A_SESSION = /sess|auth(?!or\b)|token|jwt|csrf|xsrf|remember/i;
const SESSION_COOKIE = /(sess|session|sessid|(^|[._-])sid)$/i;
/** `{ password: { current, new } }` and `{ tokens: { access } }` hold their secrets one level down. */
const PART_OF_PARENT = /^(value|raw|plain|id|key|access|refresh|current|old|new|first|second|confirm|repeat)$/i;

export class SecretNames {
  readonly #verdicts = new Map<string, Verdict>();

  constructor(private readonly options: RedactOptions) {}

  isKept(name: string): boolean {
    return isListed(this.options.keep, name);
  }

  /** `keys` lead to a JSON field; elsewhere there is the one name. A form spells a path as `user[password]`. */
  judge(place: NameSpot, keys: readonly string[]): Verdict {
    const { keep, fields, headers } = this.options;
    const path = keys.flatMap((key) =>
      key.includes('[') ? key.split(/[[\]]/).filter((part) => /\D/.test(part)) : key,
    );
    if (keep && (isListed(keep, keys.join('.')) || isListed(keep, path.join('.')))) return undefined;
    const listed = place === 'header' ? headers : fields;
    // A listed name takes all that is below it.
    if (
      listed &&
      (isListed(listed, keys.join('.')) ||
        path.some((_, depth) => isListed(listed, path.slice(0, depth + 1).join('.'))))
    )
      return 'listed';
    const [parent, name = ''] = [path.at(-2), path.at(-1)];
    const own = this.#byName(place, name);
    if (own || parent === undefined || !PART_OF_PARENT.test(name)) return own;
    // The id of a token is no secret unless it looks like one, and that of `auth` or `session` may be anything.
    const inherited = this.#byName(place, parent);
    if (inherited === 'nonce') return undefined;
    return name === 'id' ? (inherited === 'sure' ? 'maybe' : undefined) : inherited;
  }

  #byName(place: NameSpot, name: string): Verdict {
    const key = `${place} ${name}`;
    if (!this.#verdicts.has(key)) this.#verdicts.set(key, judgeName(place, name));
    return this.#verdicts.get(key);
  }
}

export function isCredentialName(name: string): boolean {
  return judgeName('field', name) !== undefined;
}

function judgeName(place: NameSpot, name: string): Verdict {
  if (place === 'header' && /^(access-control-|sec-|www-|proxy-authenticate)/.test(name)) return undefined;
  if (place === 'cookie' && SESSION_COOKIE.test(name)) return 'sure';
  if (place === 'cookie' && ABOUT_A_SESSION.test(name)) return judgeName('field', name) === 'sure' ? 'sure' : 'likely';
  const words: string[] =
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z]+/g) ?? [];
  const letters = words.join('');
  const last = words.at(-1) ?? '';
  if (CURSOR.test(letters) || ABOUT_A_CREDENTIAL.test(words[0] ?? '') || words.includes('per')) return undefined;
  if (SURE.test(letters) || SURE_WORDS.test(last)) return 'sure';
  if (LIKELY.test(letters)) return 'likely';
  if (last === 'nonce') return 'nonce';
  return MAYBE_WORDS.test(last) ? 'maybe' : undefined;
}

function isListed(names: (string | RegExp)[] = [], name: string): boolean {
  return names.some((listed) =>
    isRegExp(listed) ? matchesPattern(listed, name) : `.${name.toLowerCase()}`.endsWith(`.${listed.toLowerCase()}`),
  );
}
