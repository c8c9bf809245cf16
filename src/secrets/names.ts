import { isRegExp } from '../base/checks';
import { matchesPattern } from '../matching/difference';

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

export type Place = 'header' | 'cookie' | 'field';

/** `sure` names hold a secret whatever the value. `maybe` names also serve for flags and labels: the value decides. */
export type Verdict = 'listed' | 'sure' | 'maybe' | undefined;

const SURE =
  /(passw(or)?d(confirm(ation)?|repeat|again|hash)?|passphrase|passcode|secret|token|jwt|authorization|csrf|xsrf|sessionid|sessid|codeverifier|samlresponse|(api|access|secret|private|auth|client|license|subscription|session|signing)key(id)?)$/;
const SURE_WORDS = /^(pwd|otp|totp|cvv|cvc)$/;
const MAYBE_WORDS =
  /^(auth|authentication|credentials?|signature|sig|session|sid|pass|pin|bearer|assertion|tokens|secrets|passwords)$/;
const NOT_A_CREDENTIAL =
  /(page|next|prev|previous|continuation|continue|pagination|paging|cursor|sync|delta|skip|cancel|cancellation|design|colou?r)token$/;
const SESSION_COOKIE = /sess|auth(?!or\b)|token|jwt|csrf|xsrf|remember|login|(^|[._-])sid$/i;

export class SecretNames {
  readonly #verdicts = new Map<string, Verdict>();
  readonly #hasPaths: boolean;

  constructor(private readonly options: RedactOptions) {
    const names = [...(options.fields ?? []), ...(options.keep ?? [])];
    this.#hasPaths = names.some((name) => typeof name === 'string' && name.includes('.'));
  }

  isKept(name: string): boolean {
    return isListed(this.options.keep, name);
  }

  /** `path` leads to a JSON field; elsewhere it is the one name. */
  judge(place: Place, path: readonly string[]): Verdict {
    // `{ token: { value } }` holds its secret one level down.
    const name = (path.length > 1 && path.at(-1) === 'value' ? path.at(-2) : path.at(-1)) ?? '';
    if (this.#hasPaths && this.isKept(path.join('.'))) return undefined;
    if (this.#hasPaths && isListed(this.options.fields, path.join('.'))) return 'listed';
    const key = `${place} ${name}`;
    if (!this.#verdicts.has(key)) this.#verdicts.set(key, this.#judgeName(place, name));
    return this.#verdicts.get(key);
  }

  #judgeName(place: Place, name: string): Verdict {
    if (this.isKept(name)) return undefined;
    if (isListed(place === 'header' ? this.options.headers : this.options.fields, name)) return 'listed';
    if (place === 'header' && /^(access-control-|sec-|www-|proxy-authenticate)/.test(name)) return undefined;
    if (place === 'cookie' && SESSION_COOKIE.test(name)) return 'sure';
    const words =
      name
        .replace(/([a-z])([A-Z])/g, '$1 $2')
        .toLowerCase()
        .match(/[a-z]+/g) ?? [];
    const letters = words.join('');
    const last = words.at(-1) ?? '';
    if (NOT_A_CREDENTIAL.test(letters)) return undefined;
    if (SURE.test(letters) || SURE_WORDS.test(last)) return 'sure';
    return MAYBE_WORDS.test(last) ? 'maybe' : undefined;
  }
}

function isListed(names: (string | RegExp)[] = [], name: string): boolean {
  return names.some((listed) =>
    isRegExp(listed) ? matchesPattern(listed, name) : `.${name.toLowerCase()}`.endsWith(`.${listed.toLowerCase()}`),
  );
}

/** Whether a value under a credential's name is one, and not a flag, a translation or a validation message. */
export function isSecretValue(verdict: Verdict, value: string, isResponseBody: boolean): boolean {
  if (!verdict || /^(|null|undefined|true|false|deleted)$/.test(value)) return false;
  if (verdict === 'listed') return true;
  if (verdict === 'maybe')
    return (
      /^\d{4,}$/.test(value) ||
      (value.length >= 8 && /[\d_-]/.test(value) && !/\s/.test(value) && value !== 'same-origin')
    );
  const isProse = /^\p{Lu}\p{Ll}*(\s|[.:!?]?$)|^[^\p{ASCII}]+$|(^|\s)(is|must|be|not|too|required|invalid)(\s|$)/u.test(
    value,
  );
  return !(isResponseBody && isProse);
}
