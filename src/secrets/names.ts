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

/** `sure` names hold a secret whatever the value. `maybe` names also serve for flags and labels: the value decides. */
export type Verdict = 'listed' | 'sure' | 'maybe' | undefined;

const SURE =
  /(passw(or)?d(confirm(ation)?|repeat|again|hash)?|passphrase|passcode|secret|token|jwt|authorization|csrf|xsrf|sessionid|sessid|codeverifier|(auth|authorization|device)code|samlresponse|(api|access|secret|private|auth|client|license|subscription|session|signing|functions?)key(id|s)?)(v|value|string)?$/;
const SURE_WORDS = /^(pwd|otp|totp|cvv|cvc)$/;
const MAYBE_WORDS =
  /^(auth|authentication|credentials?|signature|sig|session|sid|pass|pin|bearer|assertion|tokens|secrets|passwords)$/;
const CURSOR =
  /(page|next|prev|previous|continuation|continue|pagination|paging|cursor|sync|delta|skip|cancel|cancellation|design|colou?r)token$/;
const ABOUT_A_CREDENTIAL = /^(min|max|num|total|has|is|show)$/;
const SESSION_COOKIE = /sess|auth(?!or\b)|token|jwt|csrf|xsrf|remember|(^|[._-])sid$/i;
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
    return name === 'id' ? (inherited === 'sure' ? 'maybe' : undefined) : inherited;
  }

  #byName(place: NameSpot, name: string): Verdict {
    const key = `${place} ${name}`;
    if (!this.#verdicts.has(key)) this.#verdicts.set(key, judgeName(place, name));
    return this.#verdicts.get(key);
  }
}

function judgeName(place: NameSpot, name: string): Verdict {
  if (place === 'header' && /^(access-control-|sec-|www-|proxy-authenticate)/.test(name)) return undefined;
  if (place === 'cookie' && SESSION_COOKIE.test(name)) return 'sure';
  const words =
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z]+/g) ?? [];
  const letters = words.join('');
  const last = words.at(-1) ?? '';
  if (CURSOR.test(letters) || ABOUT_A_CREDENTIAL.test(words[0] ?? '')) return undefined;
  if (SURE.test(letters) || SURE_WORDS.test(last)) return 'sure';
  return MAYBE_WORDS.test(last) ? 'maybe' : undefined;
}

function isListed(names: (string | RegExp)[] = [], name: string): boolean {
  return names.some((listed) =>
    isRegExp(listed) ? matchesPattern(listed, name) : `.${name.toLowerCase()}`.endsWith(`.${listed.toLowerCase()}`),
  );
}
