import { existsSync } from 'node:fs';
import path from 'node:path';
import type { IgnoreOptions } from '../conversation/fields';
import type { OwnFormat } from '../formats/own';
import { DEFAULT_FOLDER, type Origins } from '../har/format';
import { CALLERS, type Caller } from '../http/message';
import { toResourceType } from '../http/resource-type';
import { isHttpUrl } from '../http/url';
import { Matcher } from '../matching/matcher';
import type { RequestSpec } from '../matching/types';
import { answererOf } from '../mocks/behaviours';
import type { Answerer } from '../mocks/mock';
import type { Mode, PollyOptions } from '../polly/options';
import type { Sharing } from '../recording/body-sharing';
import type { RedactOptions } from '../secrets/names';
import { checkMode, checkOptions } from './check-options';
import type { MockRequestConfig } from './types';

/** The options of one start, with every default filled in. */
export interface Settings {
  mode: Mode;
  onDeviation: NonNullable<MockRequestConfig['onDeviation']>;
  mutesTelemetry: boolean;
  callers: readonly Caller[];
  recordsValues: boolean;
  reads: RequestSpec | undefined;
  baseUrl: string | undefined;
  autoStart: boolean;
  recordingsDir: string;
  sharing: Sharing | undefined;
  keepsServiceWorkers: boolean;
  isRecordedType(resourceType: string): boolean;
  allow: Matcher | undefined;
  onUnmatched: 'passthrough' | 'block' | 'fail' | Answerer | undefined;
  ignore: IgnoreOptions | undefined;
  formats: OwnFormat[];
  followsValues: boolean;
  isCausal: boolean;
  /** Where the page's clock starts, in milliseconds since 1970. */
  clock: 'recorded' | number | undefined;
  origins: Origins;
  redact: RedactOptions | undefined;
  openapi: string | undefined;
  polly: PollyOptions;
}

/** Better defaults would break suites that pass, so they come as numbered sets. A set that has shipped never changes. */
const DEFAULTS: Record<1 | 2, MockRequestConfig> = {
  1: {},
  2: { onDeviation: 'fail', telemetry: 'mute', clock: 'recorded', sharedBodies: true },
};

/** What a set adds under a test runner. `attach` knows no test. */
const DEFAULTS_FOR_TESTS: typeof DEFAULTS = { 1: {}, 2: { callers: [...CALLERS], testValues: 'recorded' } };

export function resolveSettings(
  config: unknown,
  own: unknown,
  root: string,
  driverUrl: string | undefined,
  runsTests = false,
): Settings {
  const [general, specific] = [checkOptions(config), checkOptions(own)];
  const fromEnvironment = checkMode(process.env.MOCK_MODE, 'MOCK_MODE');
  const { defaults = 1, ...given } = { ...general, ...specific };
  const {
    mode,
    onDeviation = 'warn',
    telemetry,
    callers = ['page' as const],
    testValues,
    reads,
    url,
    autoStart,
    recordingsDir,
    sharedBodies,
    serviceWorkers,
    resourceTypes,
    allow,
    onUnmatched,
    ignore,
    formats = [],
    generatedValues,
    replayOrder,
    clock,
    origins,
    redact,
    openapi,
    ...polly
  } = { ...DEFAULTS[defaults], ...(runsTests && DEFAULTS_FOR_TESTS[defaults]), ...given };
  const baseUrl = url ?? (driverUrl && isHttpUrl(driverUrl) ? driverUrl : undefined);
  const types = resourceTypes ?? ['xhr', 'websocket'];
  const named = new Set(types === 'all' ? [] : types.map(toResourceType));
  return {
    mode: (specific.mode ?? fromEnvironment ?? mode ?? 'passthrough') as Mode,
    onDeviation,
    mutesTelemetry: telemetry === 'mute',
    callers,
    recordsValues: testValues === 'recorded',
    reads,
    baseUrl,
    autoStart: autoStart ?? false,
    recordingsDir: locateRecordings(root, recordingsDir),
    sharing: sharedBodies
      ? { recordingsDir: locateRecordings(root, recordingsDir), takesRepeats: defaults === 2 }
      : undefined,
    keepsServiceWorkers: serviceWorkers === 'keep',
    isRecordedType: (type) => types === 'all' || named.has(type),
    allow: allow === undefined ? undefined : Matcher.of(allow, baseUrl),
    onUnmatched:
      typeof onUnmatched === 'string' || !onUnmatched
        ? onUnmatched
        : answererOf(onUnmatched, root, 'The onUnmatched reply'),
    ignore,
    formats,
    followsValues: generatedValues !== 'exact',
    isCausal: replayOrder !== 'count',
    clock:
      clock === 'recorded'
        ? 'recorded'
        : clock === undefined || clock === 'real'
          ? undefined
          : new Date(clock).getTime(),
    origins: { ...(baseUrl && { app: new URL(baseUrl).origin }), ...origins },
    redact: redact === false ? undefined : typeof redact === 'object' ? redact : {},
    openapi: openapi && locateDocument(root, openapi),
    polly,
  };
}

function locateDocument(root: string, name: string): string {
  const file = path.resolve(root, name);
  if (existsSync(file)) return file;
  throw new Error(
    `The option openapi names ${file}, which does not exist. Relative paths start at the config file's folder.`,
  );
}

/** The predecessor resolved this folder against the working directory, so one that exists only there is used there. */
function locateRecordings(root: string, folder = DEFAULT_FOLDER): string {
  const [byConfig, byWorkingDirectory] = [path.resolve(root, folder), path.resolve(folder)];
  return !existsSync(byConfig) && existsSync(byWorkingDirectory) ? byWorkingDirectory : byConfig;
}
