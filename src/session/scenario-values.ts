import type { TestValues } from '../har/format';
import { atLoad } from '../test-values/draws';
import { AT_LOAD, Ledger, OWN } from '../test-values/ledger';
import type { ScenarioName } from './scenario';

const TEST_FILE = /[._-](spec|test|e2e|setup)\.[cm]?[jt]sx?$/;

/** What one test or hook has made up, and what it was handed by the files it is in and by the scenarios before it. */
export class ScenarioValues {
  readonly draws = new Ledger();
  #latest: { size: number; all: TestValues } | undefined;

  constructor(
    readonly name?: ScenarioName,
    private readonly inherited: TestValues = {},
  ) {}

  /** The same object until there is more. */
  get all(): TestValues {
    const size = this.draws.size + atLoad.size;
    if (this.#latest?.size === size) return this.#latest.all;
    const file = this.name?.file ?? this.name?.identity?.file;
    // CodeceptJS loads every test file, and another's constants are no concern of this test.
    const loaded = Object.entries(atLoad.values).filter(
      ([key]) => !file || key.endsWith(` in ${file}`) || !TEST_FILE.test(key),
    );
    const all = { ...this.inherited, [AT_LOAD]: Object.fromEntries(loaded), [OWN]: this.draws.values };
    return (this.#latest = { size, all }).all;
  }
}
