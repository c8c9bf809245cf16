import type { NameSpot } from './names';

/**
 * `httpOnly` is a cookie with that flag. The last three are fields whose surroundings speak for them, whatever their
 * name: a `credential` surely is a secret, and the others are as the verdicts of those names.
 */
export type Spot = NameSpot | 'httpOnly' | 'credential' | 'likely' | 'maybe';

/** Sees each piece of a message and returns it, changed or not. The same walk finds secrets and replaces them. */
export interface Visitor {
  /** A value under a name. Returns undefined when it is no secret. */
  named(spot: Spot, path: string[], value: string): string | undefined;
  /** The same in code or markup, where a credential's name mostly has a constant beside it and no credential. */
  assigned(name: string, value: string): string | undefined;
  /** A JSON number, which is a secret only if the user has listed it. */
  number(digits: string): string | undefined;
  text(value: string): string;
  /** What is replaced here keeps its length. */
  bytes(latin1: string): string;
  /** A body whose fields have been visited. Only secrets that are known already are looked for. */
  leftovers(text: string, keepsLength: boolean): string;
}
