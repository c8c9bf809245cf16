import { readFileSync } from 'node:fs';
import type { TestInfo } from '@playwright/test';
import type { RedactOptions } from '../../secrets/names';
import { redactTitle } from '../../secrets/titles';
import type { ScenarioName } from '../../session/scenario';
import { hookName, plainTitle, relativeName, scenarioName } from '../test-names';
import { runningHook, suites, suitesAround, type Location, type Suite } from './internals';

export function nameOf(info: TestInfo, root: string, redact: RedactOptions | undefined): ScenarioName {
  const [file = '', ...titles] = info.titlePath;
  const suite = file.replaceAll('\\', '/');
  const project = info.project.name;
  const common = {
    file: relativeName(root, info.file),
    ...(info.config.projects.some(({ dependencies }) => dependencies.includes(project)) && { isForWholeRun: true }),
  };
  const hook = runningHook(info);
  if (hook) {
    // Hooks have no titles to go by, and their lines move with every edit.
    const above = readFileSync(hook.location.file, 'utf8').split('\n', hook.location.line).join('\n');
    const name = hookName(
      suite,
      hook.type === 'beforeAll' ? 'before' : 'after',
      redact,
      above.split(`.${hook.type}(`).length - 1,
    );
    return { ...name, ...common, identity: { suite: suiteAmongNamesakes(info, hook.location, redact), project } };
  }
  const plain = (path: string[]) => path.map((title) => plainTitle(title, redact)).join(' › ');
  const title = plain(titles);
  const others = [...suites].filter((each) => each.titlePath()[0] === file).flatMap(titlePathsIn);
  // `mentions @ada` and `mentions @bob` are two tests. Only a title that needs its tags keeps them.
  const needsWhole = others.filter((path) => plain(path) === title).length > 1;
  return {
    ...scenarioName({ suite, title }),
    ...common,
    identity: { title: needsWhole ? wholeTitle(titles, others, redact) : undefined, project },
  };
}

export function suiteOfHook(info: TestInfo, location: Location): Suite | undefined {
  return suitesAround(info).findLast((suite) => hasHookAt(suite, location));
}

function titlePathsIn(suite: Suite): string[][] {
  return suite.tests.map(({ title }) => [...suite.titlePath().slice(1), title]);
}

/** Titles that differ only in a secret are told apart by their order. */
function wholeTitle(titles: string[], all: string[][], redact: RedactOptions | undefined): string {
  const shown = (path: string[]) => redactTitle(path.join(' › '), redact);
  const alike = all.filter((path) => shown(path) === shown(titles));
  const nth = alike.findIndex((path) => path.join() === titles.join()) + 1;
  return alike.length > 1 ? `${shown(titles)} #${nth}` : shown(titles);
}

/** A hook that is declared in a loop of suites, or by a helper that several call, is at the same place for all. */
function suiteAmongNamesakes(
  info: TestInfo,
  location: Location,
  redact: RedactOptions | undefined,
): string | undefined {
  const namesakes = [...suites].filter(
    (each) => each.titlePath()[0] === info.titlePath[0] && hasHookAt(each, location),
  );
  if (namesakes.length < 2 && location.file === info.file) return undefined;
  const titles = suiteOfHook(info, location)?.titlePath().slice(1) ?? [];
  return redactTitle(titles.join(' › '), redact) || undefined;
}

function hasHookAt({ _hooks }: Suite, { file, line }: Location): boolean {
  return _hooks.some(({ location }) => location.file === file && location.line === line);
}
