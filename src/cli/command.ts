/** The command was not given what it needs. */
export class UsageError extends Error {}

/** What a command found: for programs, for people, and whether it counts as a failure. */
export interface Outcome {
  json: unknown;
  text: string;
  hasProblems?: boolean;
}
