export type Content = string | Buffer;
export type Key = string | number;

/** Where a body or a frame was met, which is all that a format has to go by besides its bytes. */
export interface Place {
  url: string;
  contentType: string;
  /** A frame of the page counts as a request, and one of the server as a response. */
  direction: 'request' | 'response';
  /** The user's own and those of protocols. They are tried before the general ones. */
  formats: readonly Format[];
}

/** One named value. It may hold a body of its own, as a multipart part or a JSON string can. */
export interface Field {
  /** A reader may reuse the array: copy it to keep it. */
  path: Key[];
  /** A second name for rules to go by. For one of several records or repeats, it is the name that they share. */
  alias?: Key[];
  /** A `literal` is a number, a boolean, null or an empty container, as JSON would write it. */
  kind: 'key' | 'string' | 'literal' | 'bytes';
  value: Content;
  contentType?: string;
  /** The only formats that the value can be in. Absent if it may be in any. */
  formats?: readonly Format[];
  /**
   * `header`: named by `redact.headers`. `aside`: the same, and not compared, like a header of HTTP. `file`: an upload's
   * content. `index`: part of the format's own bookkeeping, which is compared and never changed.
   */
  role?: 'header' | 'aside' | 'file' | 'index';
  /** The walk has found these bytes to be text. */
  wasBytes?: boolean;
  /** A length around the value may count it, and cannot be put right. */
  keepsLength?: boolean;
}

/** A field that stands in one stretch of its body. */
export interface Span extends Field {
  start: number;
  end: number;
}

export interface Reading<F extends Field = Field> {
  fields: Iterable<F>;
  /** The body with new values for some fields. All else keeps its bytes. */
  write(changes: [F, Content][]): Content;
}

/** Reads one level of a body. What its fields hold is left to the next format. */
export interface Format {
  /** Its values stand in it as text and no length counts them, so a replacement can be made in the text itself. */
  isPlainText?: boolean;
  /** It is told by its own marks, and so is also looked for in the fields of other formats. */
  nests?: boolean;
  /** `text` is undefined for binary content. Returns undefined if the content is in another format, or is broken. */
  read(content: Content, text: string | undefined, place: Place): Reading | undefined;
}

export function asBytes(content: Content): Buffer {
  return typeof content === 'string' ? Buffer.from(content) : content;
}

export function isNumeral(text: Content): boolean {
  return typeof text === 'string' && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
}

/** A reading whose fields are changed where they stand. `spell` gives what takes the place of a field's whole stretch. */
export function readingOf<F extends Span>(
  original: Content,
  fields: Iterable<F>,
  spell: (value: Content, field: F) => Content = (value) => value,
): Reading<F> {
  return {
    fields,
    write(changes) {
      const pieces: Content[] = [];
      const slice = (from: number, to?: number) =>
        typeof original === 'string' ? original.slice(from, to) : original.subarray(from, to);
      let copied = 0;
      for (const [field, value] of changes.toSorted(([a], [b]) => a.start - b.start)) {
        // One stretch may have several names.
        if (field.start < copied) continue;
        pieces.push(slice(copied, field.start), spell(value, field));
        copied = field.end;
      }
      pieces.push(slice(copied));
      return typeof original === 'string' ? pieces.join('') : Buffer.concat(pieces.map(asBytes));
    },
  };
}

/** The names of the nth of several messages in one body. The first needs none, as it mostly comes alone. */
export function nthMessage(index: number): Pick<Field, 'path' | 'alias'> {
  return index === 0 ? { path: [] } : { path: [`#${index + 1}`], alias: [] };
}

/** Gives a name its path: `2` the first time, then `2#2`, `2#3`. */
export function repeatCounter(): (name: string) => Pick<Field, 'path' | 'alias'> {
  const counts = new Map<string, number>();
  return (name) => {
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return count === 1 ? { path: [name] } : { path: [`${name}#${count}`], alias: [name] };
  };
}
