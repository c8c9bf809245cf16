import { runSetup, type SetupPlace } from '../outside-tests';
import { setupName } from '../test-names';
import type { Codecept, Suite } from './runtime';

type Hook = (this: unknown, ...args: unknown[]) => unknown;

const CONFIG_HOOKS = {
  bootstrapAll: setupName('(setup all)', true),
  bootstrap: setupName('(setup)', false),
  teardown: setupName('(teardown)', false),
  teardownAll: setupName('(teardown all)', false),
};

/** Gives the config's `bootstrap`, `teardown` and their like a recording each. No helper hears of them. */
export function coverConfigHooks(
  { codecept: Runner }: Codecept,
  place: () => SetupPlace,
  onFailure: (error: unknown) => void,
): void {
  const { prototype } = Runner;
  const { runHooks } = prototype;
  // The first thing that the runner does with its config once the helpers are made.
  prototype.runHooks = function (...args) {
    prototype.runHooks = runHooks;
    for (const [key, name] of Object.entries(CONFIG_HOOKS)) {
      const hook = this.config[key] as Hook | undefined;
      if (typeof hook !== 'function') continue;
      // CodeceptJS waits only for a function that is declared async.
      this.config[key] = async () => {
        await runSetup(place(), name, hook).catch((error: unknown) => {
          onFailure(error);
          throw error;
        });
      };
    }
    return runHooks.apply(this, args);
  };
}

/** Lets `begin` come before a suite's `AfterSuite` hooks, which may call an API with no step. */
export function beforeAfterSuite(suite: Suite, begin: () => Promise<void>): void {
  for (const hook of suite._afterAll?.filter(({ title }) => title.endsWith('AfterSuite')) ?? []) {
    const { fn } = hook;
    hook.fn = function (done) {
      begin().then(() => fn!.call(this, done), done);
    };
  }
}

/** The REST, GraphQL and data factory helpers, and any other with an `endpoint`. */
export function endpointsOf(helpers: Record<string, unknown>): string[] {
  type Configured = Partial<Record<'options' | 'config', { endpoint?: unknown }>> | undefined;
  return Object.values(helpers as Record<string, Configured>)
    .map((helper) => helper?.options?.endpoint ?? helper?.config?.endpoint)
    .filter((endpoint) => typeof endpoint === 'string');
}
