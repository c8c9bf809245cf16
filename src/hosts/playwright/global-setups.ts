import type { FullConfig } from '@playwright/test';
import { beginSetup, coversSetups, type Setup } from '../outside-tests';
import { setupName } from '../test-names';
import { thisProcess } from './this-process';

/* `withMocks` puts these around the config's own `globalSetup` and `globalTeardown`, each through a file of its own. */

let open: Setup | undefined;
let hasBegunTeardown = false;

async function begin(config: FullConfig, title: string, isForWholeRun: boolean): Promise<void> {
  const { projects } = config;
  thisProcess.configureFor(config, projects.find(({ use }) => use.baseURL) ?? projects[0]);
  if (coversSetups(thisProcess.session)) open = await beginSetup(thisProcess.cycle, setupName(title, isForWholeRun));
}

export async function endStage(): Promise<void> {
  const ending = open;
  open = undefined;
  await ending?.pass();
}

/** What it returns runs after the functions that the config's own set-ups return, and before its tear-downs. */
export async function beforeSetups(config: FullConfig): Promise<() => Promise<void>> {
  await begin(config, '(setup)', true);
  return async () => {
    if (hasBegunTeardown) return;
    // One of the config's set-ups has thrown, so ours that comes after them has not run.
    const hasMissed = thisProcess.session.scenario.faults.length > 0;
    const error = await open?.fail(new Error('The global set-up has failed.'));
    await begin(config, '(teardown)', false);
    thisProcess.session.scenario.hasFailed = true;
    if (hasMissed) throw error;
  };
}

export async function afterSetups(config: FullConfig): Promise<() => Promise<void>> {
  await endStage();
  return () => {
    hasBegunTeardown = true;
    return begin(config, '(teardown)', false);
  };
}
