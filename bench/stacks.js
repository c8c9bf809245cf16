import { passes } from '../test/support/run.js';
import { Backend } from '../test/stacks/support/backend.js';
import { runScenarios, scenarioProject, singlePageApp } from '../test/stacks/support/project.js';
import { ROUNDS, interleave, median, printTable, ratio } from './measure.js';

const STACKS = ['react', 'apollo', 'trpc'];
const LATENCY_MS = 100;

/** What replay gains: a real stack's scenario, as CodeceptJS times it, against a backend that is not next door. */
export default async function () {
  await import('../test/stacks/install.js');
  const rows = [];
  for (const name of STACKS) {
    const backend = await new Backend().holdPort();
    const app = await singlePageApp({ name }, backend);
    const folder = scenarioProject({ name }, app.url, 1);
    const time = async (mode) => Number(/visit in (\d+)ms/.exec(await passes(runScenarios(folder, { mode })))[1]);
    const withBackend = (mode) => {
      const { args, cwd, env } = app.freshServer();
      const slow = [`--import=${new URL('slow-backend.js', import.meta.url)}`, ...args];
      return backend.whileRunning({ args: slow, cwd, env: { ...env, LATENCY_MS } }, () => time(mode));
    };
    await withBackend('record');
    const contenders = { live: () => withBackend('passthrough'), replay: () => time('replay') };
    const { live, replay } = await interleave(contenders, Math.ceil(ROUNDS / 3));
    rows.push([name, median(live), median(replay), ratio(replay, live)]);
  }
  printTable(`A real stack's scenario, with ${LATENCY_MS} ms of backend latency`, [
    ['', 'live, ms', 'replay, ms', 'replay ÷ live'],
    ...rows,
  ]);
}
