import { patternOf } from '../conversation/fields';
import { isJsonDocument, jsonLeaves } from '../formats/json-leaves';

/** The parts of responses that `ignore.response` names. */
export class IgnoredParts {
  readonly #headers: Set<string>;
  readonly #paths: RegExp | undefined;

  constructor(names: string[] = []) {
    this.#headers = new Set(names.map((name) => name.toLowerCase()));
    this.#paths = patternOf(names);
  }

  hasHeader(name: string): boolean {
    return this.#headers.has(name);
  }

  /** A text for comparing only. JSON counts as a whole body, and in lines, events and frames. */
  without(text: string): string {
    if (!this.#paths) return text;
    if (isJsonDocument(text)) return this.#withoutPaths(text);
    return text.replace(/[[{].*/g, (json) => (isJsonDocument(json) ? this.#withoutPaths(json) : json));
  }

  #withoutPaths(json: string): string {
    const lines: string[] = [];
    for (const { path, kind, start, end } of jsonLeaves(json)) {
      const name = path.join('.');
      if (kind !== 'key' && !this.#paths!.test(name))
        lines.push(`${path.map((key) => JSON.stringify(key)).join('')}:${json.slice(start, end)}`);
    }
    return lines.join('\n');
  }
}
