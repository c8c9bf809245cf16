import { patternOf } from '../conversation/fields';

/** The parts of responses that `ignore.response` names. */
export class IgnoredParts {
  readonly #headers: Set<string>;
  readonly #paths: RegExp | undefined;
  readonly #patterns: RegExp[];

  constructor(rules: (string | RegExp)[] = []) {
    const names = rules.filter((rule) => typeof rule === 'string');
    this.#headers = new Set(names.map((name) => name.toLowerCase()));
    this.#paths = patternOf(names);
    this.#patterns = rules
      .filter((rule) => typeof rule !== 'string')
      .map((pattern) => new RegExp(pattern, `${pattern.flags.replace(/[gy]/g, '')}g`));
  }

  hasHeader(name: string, value: string): boolean {
    return this.#headers.has(name) || this.#matchesName(`${name}: ${value}`, name.length);
  }

  hasPath(path: string): boolean {
    return this.#paths?.test(path) ?? false;
  }

  /** A pattern may be written for a field as it stands in the JSON, such as `/"took":\d+/`. */
  hasMember(key: string, json: () => string): boolean {
    if (this.#patterns.length === 0) return false;
    return [':', ': '].some((colon) => this.#matchesName(`"${key}"${colon}${json()}`, key.length + 2));
  }

  textWithout(text: string): string {
    return this.#patterns.reduce((rest, pattern) => rest.replace(pattern, ''), text);
  }

  /** Whether a match starts with the name and goes on past it. One that lies in the value takes only that part. */
  #matchesName(pair: string, nameEnd: number): boolean {
    return this.#patterns.some((pattern) =>
      [...pair.matchAll(pattern)].some(({ 0: found, index }) => index <= 1 && index + found.length > nameEnd),
    );
  }
}
