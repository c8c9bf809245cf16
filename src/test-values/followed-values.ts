import type { FieldReader } from '../conversation/fields';
import type { Entry } from '../har/entry';
import type { TestValues } from '../har/format';
import type { Binding } from '../replay/bindings';
import type { TrafficText } from './sightings';
import { bindingsOf, differ, spansOf, valueAt } from './spans';
import { textOfEntries } from './traffic-text';

const NONE: Binding[] = [];

/** Puts recorded entries into the values of another run, where that has drawn or been handed other ones. */
export class FollowedValues {
  #text: TrafficText | undefined;
  #latest: { current: TestValues; bindings: Binding[] } | undefined;

  constructor(
    private readonly entries: Entry[],
    private readonly recorded: TestValues,
    private readonly read: FieldReader,
    /** What the other run has recorded, if it is a recording. */
    private readonly fresh: Entry[] = [],
  ) {}

  /** The same list for as long as `current` is the same object. */
  bindingsFor(current: TestValues): Binding[] {
    if (this.#latest?.current !== current) this.#latest = { current, bindings: this.#bind(current) };
    return this.#latest.bindings;
  }

  #bind(current: TestValues): Binding[] {
    if (!differ(this.recorded, current)) return NONE;
    const text = (this.#text ??= textOfEntries(this.entries, this.read));
    // A title may be known both as a draw and as what a hook sent, and this run may have only one of the two.
    const spans = spansOf(this.recorded, text, (draw) => valueAt(current, draw) !== undefined);
    return bindingsOf(spans, text, current, textOfEntries(this.fresh, this.read));
  }
}
