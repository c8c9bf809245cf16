import type { Content, Key, Place } from '../formats/format';
import { eachValue } from '../formats/views';
import { splitUrl } from '../http/url';
import type { Spot } from './visitor';

/* Fields whose own name says nothing, and that the URL or the field beside them shows to be credentials. */

const VALUE_KEY = /^(value|val|default_?value|current_?value|secret_?value)$/i;
const NAME_KEY = /^(name|key|field|header|variable|setting|option|type|0)$/i;
const MARK_KEY = /^(is_?)?(secret|sensitive|masked)$/i;
const ISSUES_KEYS =
  /[/._-](api[-_]?keys?|(access[-_]?|deploy[-_]?)?keys|\w*tokens?|secrets?|credentials|csrf|xsrf)(\/[\w-]*\d[\w-]*)?([/.](create|new|generate|regenerate|rotate|roll|reveal|refresh))?\/?$/i;
const KEY_IN_ANSWER = /^(|(api|raw|full|plain(_?text)?|new)?_?key|value|raw|plain(_?text)?|data|result)$/i;
const ISSUES_CODES = /2fa|mfa|totp|two[-_]?factor|(recovery|backup)[-_]?codes/i;

/** What an answer's URL says of a field: `key` in the answer to `POST /api-keys`. */
export function spotByRoute({ url, direction }: Place): ((name: string) => Spot | undefined) | undefined {
  const path = direction === 'response' && url ? splitUrl(url).path : '';
  if (ISSUES_KEYS.test(path)) return (name) => (KEY_IN_ANSWER.test(name) ? 'maybe' : undefined);
  if (ISSUES_CODES.test(path))
    return (name) => (/^codes$/.test(name) ? 'likely' : /^(|key|seed)$/.test(name) ? 'maybe' : undefined);
  return undefined;
}

/** Lists of settings and headers: `{ "name": "DB_PASSWORD", "value": "…" }` and `["Authorization", "…"]`. */
export class Pairs {
  #names: Map<string, string[]> | undefined;

  constructor(
    private readonly body: Content,
    private readonly place: Place,
  ) {}

  /** The names that the fields beside this one give it. */
  namesOf(path: Key[]): string[] {
    const key = path.at(-1);
    if (key !== 1 && !VALUE_KEY.test(String(key))) return [];
    return (this.#names ??= this.#read()).get(path.slice(0, -1).join('.')) ?? [];
  }

  #read(): Map<string, string[]> {
    const names = new Map<string, string[]>();
    eachValue(this.body, this.place, ({ path, value, kind }) => {
      const key = String(path.at(-1));
      const isName = kind === 'string' && NAME_KEY.test(key) && /^[\w.:/-]{3,60}$/.test(value as string);
      if (!isName && key !== '2' && !(value === 'true' && MARK_KEY.test(key))) return;
      const owner = path.slice(0, -1).join('.');
      // A longer list is no pair.
      if (key === '2') names.delete(owner);
      else names.set(owner, [...(names.get(owner) ?? []), isName ? (value as string) : 'secret']);
    });
    return names;
  }
}
