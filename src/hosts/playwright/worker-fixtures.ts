import type { TestInfo, WorkerInfo } from '@playwright/test';
import { OWN } from '../../test-values/ledger';
import { beginSetup, coversSetups, type Setup } from '../outside-tests';
import { setupName } from '../test-names';
import type { FixtureList, TestType } from './internals';
import { runner } from './runner';
import { thisProcess } from './this-process';

type Fixture = (given: object, use: (value: unknown) => Promise<void>, info: WorkerInfo) => unknown;
type Indexes = Pick<WorkerInfo, 'parallelIndex' | 'workerIndex'>;

const PLAYWRIGHTS_OWN = /[\\/]node_modules[\\/](playwright|@playwright[\\/][\w-]+)[\\/]/;
/** Among a recording's values: the indexes of the worker that it was recorded in. */
const WORKER = 'worker 1 in the runner';

const covered = new WeakSet<FixtureList>();

export function isPlaywrightsOwn({ location }: FixtureList): boolean {
  return PLAYWRIGHTS_OWN.test(location.file);
}

/** A worker's fixture runs in whichever test needs it first. So its set-up and its tear-down each have a recording. */
export function coverWorkerFixtures({ fixtures: lists }: TestType): void {
  const ofWorker = new Set<string>();
  for (const list of lists) {
    for (const [name, declared] of Object.entries(list.fixtures)) {
      const [value, options] =
        Array.isArray(declared) && typeof declared[1] === 'object'
          ? (declared as [unknown, { scope?: string }])
          : [declared];
      if (options?.scope === 'worker') ofWorker.add(name);
      const isUsers = !covered.has(list) && !isPlaywrightsOwn(list) && !name.startsWith('_mockRequest');
      if (!isUsers || !ofWorker.has(name) || typeof value !== 'function' || 'isCovered' in value) continue;
      const fixture = asSetup(name, value as Fixture);
      list.fixtures[name] = options ? [fixture, options] : fixture;
    }
    covered.add(list);
  }
}

function asSetup(name: string, fixture: Fixture): Fixture {
  const wrapped: Fixture = async (given, use, info) => {
    let stage = await begin(`(worker) ${name}`, info);
    const asRecorded = { ...info, ...stage?.indexes };
    try {
      await fixture(
        given,
        async (value) => {
          await stage?.pass();
          await use(value);
          stage = await begin(`(worker) ${name} (teardown)`, info);
        },
        asRecorded,
      );
    } catch (error) {
      throw stage ? await stage.fail(error) : error;
    }
    await stage?.pass();
  };
  // Playwright reads what a fixture needs from its source.
  return Object.assign(wrapped, { isCovered: true, toString: () => fixture.toString() });
}

async function begin(title: string, info: WorkerInfo): Promise<(Setup & { indexes: Indexes }) | undefined> {
  const { session, cycle } = thisProcess;
  const goBack = thisProcess.configureFor(info.config, info.project);
  if (!coversSetups(session)) return void goBack();
  const identity = { project: info.project.name, worker: info.parallelIndex };
  const setup = await beginSetup(cycle, { ...setupName(title, false), identity });
  const indexes = indexesToUse(info);
  const restore = showIndexes(indexes);
  const finish = () => (restore(), goBack());
  return { indexes, pass: () => setup.pass().finally(finish), fail: (error) => setup.fail(error).finally(finish) };
}

/** Accounts may go by the worker's number, and a replay may have more workers than the recording. It is then one of those. */
function indexesToUse({ parallelIndex, workerIndex }: WorkerInfo): Indexes {
  const { period, scenario } = thisProcess.session;
  const own = { parallelIndex, workerIndex };
  const notes = period?.polly.mode === 'replay' ? period.polly.mainRecording.notes : undefined;
  const recorded = notes?.values?.[OWN]?.[WORKER] as [number, number] | undefined;
  const isAnyWorkers =
    (notes?.for?.length ?? 0) > 1 &&
    notes!.for!.some(({ worker }) => worker === parallelIndex && worker !== recorded?.[0]);
  const indexes = recorded && !isAnyWorkers ? { parallelIndex: recorded[0], workerIndex: recorded[1] } : own;
  for (const index of [indexes.parallelIndex, indexes.workerIndex]) scenario.values.draws.add(WORKER, index);
  return indexes;
}

/** A fixture may also ask `test.info()` or the environment. Returns how to undo this. */
function showIndexes({ parallelIndex, workerIndex }: Indexes): () => void {
  let info: Partial<TestInfo> = {};
  try {
    info = runner.test.info();
  } catch {
    // The worker is shutting down, and has no test.
  }
  const { TEST_PARALLEL_INDEX, TEST_WORKER_INDEX } = process.env;
  const before = { parallelIndex: info.parallelIndex, workerIndex: info.workerIndex };
  Object.assign(info, { parallelIndex, workerIndex });
  Object.assign(process.env, { TEST_PARALLEL_INDEX: parallelIndex, TEST_WORKER_INDEX: workerIndex });
  return () => {
    Object.assign(info, before);
    Object.assign(process.env, { TEST_PARALLEL_INDEX, TEST_WORKER_INDEX });
  };
}
