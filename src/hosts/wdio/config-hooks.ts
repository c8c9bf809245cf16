import { toArray } from '../../base/collections';
import { messageOf } from '../../base/text';
import { ignore } from '../../base/waiting';
import { printWarning } from '../call-site';
import { runSetup, type SetupPlace } from '../outside-tests';
import { setupName } from '../test-names';

type Hook = (...args: unknown[]) => unknown;

const IN_LAUNCHER = { onPrepare: setupName('(setup all)', true), onComplete: setupName('(teardown all)', false) };
const IN_WORKER = {
  beforeSession: setupName('(setup session)', false),
  before: setupName('(setup)', false),
  after: setupName('(teardown)', false),
  afterSession: setupName('(teardown session)', false),
};

/** Gives the config's own hooks for a run and for a worker a recording each. Returns how to wait for the latest. */
export function coverConfigHooks(config: Record<string, unknown>, place: SetupPlace): () => Promise<unknown> {
  let latest: Promise<unknown> = Promise.resolve();
  for (const [key, name] of Object.entries(process.env.WDIO_WORKER_ID ? IN_WORKER : IN_LAUNCHER)) {
    const hooks = toArray(config[key] as Hook | Hook[] | undefined);
    if (hooks.length === 0) continue;
    const covered: Hook = (...args) => {
      let isOwnError = false;
      const work = () =>
        Promise.all(hooks.map(async (hook) => await hook.apply(config, args))).catch((error: unknown) => {
          isOwnError = place.session.scenario.faults.length === 0;
          throw error;
        });
      return (latest = runSetup(place, name, work).catch((error: unknown) => {
        if (!isOwnError) failRun(error);
        throw error;
      }));
    };
    config[key] = [covered];
  }
  return () => latest.catch(ignore);
}

/** WebdriverIO only logs what such a hook throws. */
function failRun(error: unknown): void {
  printWarning(messageOf(error));
  process.once('exit', () => (process.exitCode ||= 1));
}
