import path from 'node:path';
import type { PlaywrightTestConfig } from '@playwright/test';
import { isRecord, refuse } from '../../base/checks';
import { toArray } from '../../base/collections';
import { resolveSettings, type Settings } from '../../options/settings';
import type { ConfigWithMode, MockRequestConfig } from '../../options/types';
import type { Mode } from '../../polly/options';
import { callSiteIn } from '../call-site';
import { HINT_VARIABLE, type RunHint } from '../server/strays';
import { fixtures, needNoBrowser } from './fixtures';
import { hearDeclarations, type TestType } from './internals';
import { thisProcess } from './this-process';
import { isPlaywrightsOwn } from './worker-fixtures';

type WebServers = PlaywrightTestConfig['webServer'];

const entry = (name: string) => path.join(__dirname, 'entries', `${name}.js`);

/**
 * Mocks, records and replays every test of a Playwright config, whose specs go on importing `@playwright/test`.
 * A project's or a file's `mockOptions` are laid over `options`.
 */
export function withMocks<C extends object, M extends string = Mode>(config: C, options: ConfigWithMode<M> = {}): C {
  if (!isRecord(config)) refuse("withMocks's first argument", 'a Playwright config, as defineConfig gives it', config);
  if (!hearDeclarations(addFixtures))
    throw new Error(
      "withMocks cannot add its fixtures to this version of Playwright Test, so no test would be mocked. Update codeceptjs-mock-request, or import test from 'codeceptjs-mock-request/playwright' in each spec.",
    );
  const given = config as PlaywrightTestConfig;
  const { session } = thisProcess;
  // Test files are loaded before Playwright says where its config is.
  thisProcess.root = path.dirname(path.resolve(callSiteIn(new Error().stack).replace(/:\d+$/, '') || 'config'));
  thisProcess.shared = options;
  const { mockOptions } = (given.use ?? {}) as { mockOptions?: MockRequestConfig };
  session.config = { ...options, ...mockOptions };
  const settings = resolveSettings(session.config, {}, thisProcess.root, given.use?.baseURL, true);
  needNoBrowser();
  void session.coverProcess();

  const [setups, teardowns] = [toArray(given.globalSetup), toArray(given.globalTeardown)];
  const preloaded = <T extends { webServer?: WebServers }>(each: T): T =>
    each.webServer && settings.callers.includes('server')
      ? { ...each, webServer: withPreload(each.webServer, settings) }
      : each;
  return {
    ...preloaded(given),
    ...(given.projects && {
      projects: given.projects.map((project) => preloaded(project as { webServer?: WebServers })),
    }),
    ...(setups.length + teardowns.length > 0 && {
      globalSetup: [entry('before-setups'), ...setups, entry('after-setups')],
      globalTeardown: [...teardowns, entry('after-teardowns')],
    }),
  } as C;
}

/** After Playwright's own, so that the user's may build on ours. */
function addFixtures({ fixtures: lists }: TestType): void {
  if (lists.some((list) => list.fixtures === fixtures)) return;
  if (!lists.some((list) => 'context' in list.fixtures && isPlaywrightsOwn(list)))
    throw new Error(
      "withMocks cannot cover a test that is not made from the test of '@playwright/test', as it lacks Playwright's own fixtures.",
    );
  const ours = { fixtures: fixtures as Record<string, unknown>, location: { file: __filename, line: 1, column: 1 } };
  lists.splice(lists.findLastIndex(isPlaywrightsOwn) + 1, 0, ours);
}

function withPreload(servers: NonNullable<WebServers>, { mode, recordingsDir, origins }: Settings): WebServers {
  const hint: RunHint = { mode, recordingsDir, origins };
  const preload = `--require=${JSON.stringify(path.join(__dirname, '../../server.js'))}`;
  const preloaded = toArray(servers).map((server) => {
    const before = server.env?.NODE_OPTIONS ?? process.env.NODE_OPTIONS ?? '';
    return {
      ...server,
      env: { ...server.env, NODE_OPTIONS: `${before} ${preload}`.trim(), [HINT_VARIABLE]: JSON.stringify(hint) },
    };
  });
  return Array.isArray(servers) ? preloaded : preloaded[0];
}
