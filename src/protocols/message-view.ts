import type { Content, Field, Place } from '../formats/format';
import { eachValue } from '../formats/views';
import { walk } from '../formats/walk';
import type { Side } from '../http/socket';

/** A protocol's own fields are at the top of a message, or just below it. */
const ENVELOPE_DEPTH = 2;

/** One message of a socket, with the fields of its envelope read when they are first asked for. */
export class MessageView {
  #values: Map<string, string> | undefined;

  constructor(
    readonly from: Side,
    readonly data: Content,
    readonly place: Place,
  ) {}

  get names(): string[] {
    return [...this.#read().keys()];
  }

  /** A number as it is written. Undefined for null, too. */
  get(field: string): string | undefined {
    return this.#read().get(field);
  }

  /** The message with these values for some of its fields. */
  with(values: Map<string, string>): MessageView {
    if ([...values].every(([field, value]) => (this.get(field) ?? value) === value)) return this;
    const leaf = ({ path, kind }: Field) =>
      kind !== 'key' && path.length <= ENVELOPE_DEPTH ? values.get(path.join('.')) : undefined;
    return new MessageView(this.from, walk(this.data, this.place, { leaf }), this.place);
  }

  #read(): Map<string, string> {
    if (this.#values) return this.#values;
    const values = (this.#values = new Map<string, string>());
    eachValue(this.data, this.place, ({ path, kind, value }) => {
      const isNull = kind === 'literal' && value === 'null';
      if (path.length <= ENVELOPE_DEPTH && typeof value === 'string' && !isNull) values.set(path.join('.'), value);
    });
    return values;
  }
}
