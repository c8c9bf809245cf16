/** A length, or the least and the most. */
export type ListLength = number | [min: number, max: number];

export interface GraphQLMockOptions {
  /**
   * By type name: a scalar's value, or some of an object's fields; or a function that returns that.
   * A field may be a function of its arguments.
   */
  mocks?: Record<string, unknown>;
  /** For every list, or by `'Type.field'` or the items' type name. Default 2. */
  listLengths?: ListLength | Record<string, ListLength>;
  /** The same seed gives the same values. Default 1. */
  seed?: number;
}

export interface OpenApiMockOptions {
  /** Where the API is. Default: the document's `servers`, else the base URL. */
  url?: string;
  /** The same seed gives the same values. Default 1. */
  seed?: number;
}
