import type { TestValues } from '../har/format';
import { givenBy } from '../test-values/given';
import { SECRET_SOURCE } from '../test-values/kept-values';
import { sourceIn, type Values } from '../test-values/ledger';
import type { Capture } from '../recording/capture';
import { Logins } from '../recording/lent-logins';
import { shareWithRun, valuesOfRun } from './run-values';
import type { Scenario, ScenarioName } from './scenario';

/** A test goes on from one of the few before it, as in a serial suite, if from any. */
const EARLIER_TESTS = 20;

/** What earlier scenarios leave to later ones: the values of hooks and set-ups, and a login that is made once. */
export class Heritage {
  readonly logins = new Logins();
  readonly #ofHooks = new Map<string, Values>();
  readonly #ofTests = new Map<string, Values>();

  valuesFor({ title }: ScenarioName): TestValues {
    const all = [...Object.entries(valuesOfRun()), ...this.#ofHooks, ...this.#ofTests];
    return Object.fromEntries(all.filter(([earlier]) => earlier !== title));
  }

  add(scenario: Scenario): void {
    const { name, recordings, log, hasFailed, hookRecordings } = scenario;
    const read = recordings[0]?.options.read;
    if (!name || hasFailed) return;
    const isSecret = (text: string) => scenario.mask.text(text) !== text;
    const recorded = log.exchanges.filter(({ source }) => source === 'record' || source === 'replay');
    const values = {
      ...scenario.values.draws.values,
      ...(read && givenBy(recorded, read, isSecret, Boolean(name.isHook || name.isForWholeRun))),
    };
    const kept = name.isHook ? this.#ofHooks : this.#ofTests;
    kept.delete(name.title);
    kept.set(name.title, values);
    if (kept.size > EARLIER_TESTS) kept.delete(kept.keys().next().value!);
    if (name.isForWholeRun) shareWithRun(name.title, withoutSecrets(values, isSecret));
    const captures = recordings.slice(hookRecordings).flatMap((each): Capture[] => each.captures);
    if (!name.isHook && !name.isForWholeRun) this.logins.remember(captures);
  }
}

function withoutSecrets(values: Values, isSecret: (text: string) => boolean): Values {
  const harmless = Object.entries(values).filter(([key]) => !SECRET_SOURCE.test(sourceIn(key)));
  return Object.fromEntries(
    harmless.map(([key, list]) => [
      key,
      list.map((value) => (typeof value === 'string' && isSecret(value) ? null : value)),
    ]),
  );
}
