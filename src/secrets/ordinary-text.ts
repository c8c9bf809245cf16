import { areWords } from './values';

/** Says who is signing in. */
const IDENTITY = /^(j_)?(u|user|user[-_]?(name|id)|login|e-?mail|account|identifier|handle)$/i;
const SHOWN = /name$|^(user|login|e-?mail|handle|author|owner|role|title|city|team|slug|label)$/i;
/** What an answer says before it repeats what was entered. */
const BEFORE_AN_ECHO =
  /(pass|pwd|secret|credential|token|enter|typed|said|sent|received|wrong|invalid|incorrect)[^.!?]*$/i;
const LONGEST_NAME = 64;
const ECHO_REACH = 40;

/** Knows which passwords are ordinary text as well, such as their user's name. To replace those would harm the page. */
export class OrdinaryText {
  readonly #identities = new Set<string>();
  readonly #shownWords = new Set<string>();

  note(name: string, value: string, isSent: boolean): void {
    if (value.length > LONGEST_NAME) return;
    const text = value.toLowerCase();
    if (isSent && isIdentityField(name)) this.#identities.add(text).add(text.replace(/@.*/, ''));
    if (SHOWN.test(name)) for (const word of text.match(/\p{L}+/gu) ?? []) this.#shownWords.add(word);
  }

  /** Whether the password, where it stands in a text from `start` to `end`, is ordinary text there. */
  holds(password: string, text: string, start: number, end: number, isAnswer: boolean): boolean {
    const lower = password.toLowerCase();
    if (this.#identities.has(lower) && areWords(password.replace('@', '.'))) return true;
    if (!isOneWord(password)) return false;
    const isEcho = BEFORE_AN_ECHO.test(text.slice(Math.max(0, start - ECHO_REACH), start));
    return this.#shownWords.has(lower) || (isAnswer && !isEcho && end - start < text.length);
  }
}

export function isIdentityField(name: string): boolean {
  return IDENTITY.test(name);
}

function isOneWord(password: string): boolean {
  return /^\p{Lu}?\p{Ll}{1,14}$/u.test(password) && (/[^ -~]/.test(password) || areWords(password));
}
