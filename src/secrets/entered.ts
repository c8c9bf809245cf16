import { isRecord, unwrapSecret } from '../base/checks';

const SEARCHED_DEPTH = 6;

/** Secrets that the test itself has entered: typed into a password field, or wrapped in CodeceptJS's `secret()`. */
export class EnteredSecrets {
  readonly #whole = new Set<string>();
  readonly #fields = new Map<string, { value: string; isShrinking: boolean }>();

  get all(): string[] {
    return [...new Set([...this.#whole, ...Array.from(this.#fields.values(), ({ value }) => value)])].filter(Boolean);
  }

  /** Called at each keystroke. What a field held on the way to a password is no secret. */
  noteTyped(field: string, value: string): void {
    const before = this.#fields.get(field) ?? { value: '', isShrinking: false };
    if (!value.startsWith(before.value) && !before.isShrinking) this.#whole.add(before.value);
    this.#fields.set(field, {
      value,
      isShrinking: value !== '' && value !== before.value && before.value.startsWith(value),
    });
  }

  /** Looks through a step's arguments. Only plain data is entered, as an argument may be a driver's handle. */
  noteWrapped(value: unknown, depth = 0): void {
    const text = unwrapSecret(value);
    if (text !== value) this.#whole.add(String(text));
    else if (
      depth < SEARCHED_DEPTH &&
      (Array.isArray(value) || (isRecord(value) && Object.getPrototypeOf(value) === Object.prototype))
    )
      for (const item of Object.values(value)) this.noteWrapped(item, depth + 1);
  }
}
