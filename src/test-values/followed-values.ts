import type { FieldReader } from '../conversation/fields';
import type { Entry } from '../har/entry';
import type { TestValues } from '../har/format';
import type { Binding } from '../replay/bindings';
import type { TrafficText } from './sightings';
import { bindingsOf, differ, spansOf, type Span } from './spans';
import { textOfEntries } from './traffic-text';

const NONE: Binding[] = [];

/** Puts recorded entries into the values of another run, where that has drawn or been handed other ones. */
export class FollowedValues {
  #found: { text: TrafficText; spans: Span[] } | undefined;
  #latest: { current: TestValues; bindings: Binding[] } | undefined;

  constructor(
    private readonly entries: Entry[],
    private readonly recorded: TestValues,
    private readonly read: FieldReader,
  ) {}

  /** The same list for as long as `current` is the same object. */
  bindingsFor(current: TestValues): Binding[] {
    if (this.#latest?.current !== current) this.#latest = { current, bindings: this.#bind(current) };
    return this.#latest.bindings;
  }

  #bind(current: TestValues): Binding[] {
    if (!differ(this.recorded, current)) return NONE;
    if (!this.#found) {
      const text = textOfEntries(this.entries, this.read);
      this.#found = { text, spans: spansOf(this.recorded, text) };
    }
    return bindingsOf(this.#found.spans, this.#found.text, current);
  }
}
