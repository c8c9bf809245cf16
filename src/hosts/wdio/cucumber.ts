import type { ScenarioName } from '../../session/scenario';
import { printWarning } from '../call-site';
import { examplesIn, titleOfSecretRow, type Example, type Feature } from '../gherkin';
import { tellLauncher } from '../process-journal';
import { excusing } from '../run-notes';
import type { TestCycle } from '../test-cycle';
import { hookName, numbered, plainTitle, scenarioName } from '../test-names';
import type { Framework } from './framework';

interface World {
  gherkinDocument: { feature: Feature; uri?: string };
  pickle: { name: string; astNodeIds: string[] };
}

/** Cucumber's own `After` hook calls these, as only such a hook can fail a scenario. See cucumber-hooks.mts. */
export const verdicts: { ofScenario(hasPassed: boolean): Promise<void>; ofRun(): Promise<void> } = {
  ofScenario: () => Promise.resolve(),
  ofRun: () => Promise.resolve(),
};

export class CucumberFramework implements Framework {
  /** By the id of their row or scenario. */
  readonly #notRun = new Map<string, ScenarioName>();
  readonly #names = new Map<string, ScenarioName>();
  #feature = '';
  #isInScenario = false;
  #hasRunAny = false;

  constructor(private readonly cycle: TestCycle) {}

  install(): void {
    const { cycle } = this;
    verdicts.ofScenario = async (hasPassed) => {
      const failure = await (hasPassed ? cycle.conclude().catch((error: Error) => error) : cycle.fail());
      // WebdriverIO's own output leaves a hook's error out.
      if (failure) printWarning(failure.message);
      if (failure && hasPassed) throw failure;
    };
    verdicts.ofRun = async () => {
      await cycle.end();
      tellLauncher(excusing([...this.#notRun.values()]));
      cycle.throwLateFailures();
    };
  }

  beforeFeature(feature: unknown): void {
    this.#feature = (feature as Feature | undefined)?.name ?? '';
  }

  /** Outside a scenario, a hook is a `BeforeAll` or an `AfterAll`. */
  async beforeHook(): Promise<void> {
    const { redact } = this.cycle.session.settings;
    if (!this.#isInScenario)
      await this.cycle.beginHook(hookName(this.#feature, this.#hasRunAny ? 'after' : 'before', redact));
  }

  async beforeScenario(world: unknown): Promise<void> {
    const {
      gherkinDocument: { feature, uri },
      pickle,
    } = world as World;
    const id = pickle.astNodeIds.at(-1)!;
    if (!this.#names.has(id)) this.#learn(feature);
    this.#notRun.delete(id);
    this.#isInScenario = this.#hasRunAny = true;
    await this.cycle.begin(this.#names.get(id)!, uri);
  }

  async afterScenario(): Promise<void> {
    this.#isInScenario = false;
    await this.cycle.end();
  }

  #learn(feature: Feature): void {
    const { redact } = this.cycle.session.settings;
    const counts = new Map<string, number>();
    for (const example of examplesIn(feature)) {
      const { id, name, row } = example;
      // A row whose values are in its title has that title already, as in CodeceptJS.
      const isTold = !row || filled(example) !== name;
      const title = plainTitle(
        titleOfSecretRow(example, redact) ?? (isTold ? filled(example) : `${name} ${JSON.stringify(row)}`),
        redact,
      );
      counts.set(title, (counts.get(title) ?? 0) + 1);
      const present = { suite: plainTitle(feature.name, redact), title: numbered(title, counts.get(title)!) };
      const isSecondOfName = counts.get(title)! > 1 && title === filled(example);
      this.#names.set(
        id,
        scenarioName(present, isSecondOfName ? present : { suite: feature.name, title: filled(example) }),
      );
      this.#notRun.set(id, this.#names.get(id)!);
    }
  }
}

function filled({ name, row = {} }: Example): string {
  return name.replace(/<([^<>]+)>/g, (all, column: string) => row[column] ?? all);
}
