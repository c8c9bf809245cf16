import { patternOf } from '../conversation/fields';
import type { Content, Place } from '../formats/format';
import { editJsonInLines } from '../formats/json-lines';
import { asLegible, eachValue, lineOf } from '../formats/views';
import { incidentalAt } from '../protocols/all';
import { placeOfValue } from '../protocols/places';

/** The parts of responses that `ignore.response` names. */
export class IgnoredParts {
  readonly #headers: Set<string>;
  readonly #paths: RegExp | undefined;

  constructor(private readonly names: string[] = []) {
    this.#headers = new Set(names.map((name) => name.toLowerCase()));
    this.#paths = patternOf(names);
  }

  hasHeader(name: string): boolean {
    return this.#headers.has(name);
  }

  /** A text for comparing only, which also lacks what a protocol makes anew. Undefined for bytes in no format. */
  textWithout(body: Buffer, place: Place): string | undefined {
    const incidental = incidentalAt(place.url);
    const paths = incidental.length > 0 ? patternOf([...this.names, ...incidental]) : this.#paths;
    if (!paths) return asLegible(body, place);
    const linesOf = (content: Content, at: Place): string => {
      const lines: string[] = [];
      eachValue(content, at, (field) => {
        const { path, alias = path, value } = field;
        if (path.length === 0 && typeof value === 'string' && content === body)
          lines.push(editJsonInLines(value, (json) => linesOf(json, placeOfValue())));
        else if (![path, alias].some((name) => paths.test(name.join('.')))) lines.push(lineOf(field));
      });
      return lines.join('\n');
    };
    return linesOf(body, place);
  }
}
