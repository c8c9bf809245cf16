import type { Entry } from '../har/entry';
import { SERVER_RECORDING, type TestValues } from '../har/format';
import type { BrowserCookie } from '../http/cookies';
import { redactorFor, trafficOf } from '../recording/capture';
import type { Recording } from '../recording/recording';
import type { SaveOptions } from '../recording/save';
import { IgnoredParts } from '../renewal/ignored-parts';
import { isExpired } from '../replay/expiry';
import type { Redactor } from '../secrets/redactor';
import { valuesToKeep } from '../test-values/kept-values';
import { textOfEntries, textOfTraffic } from '../test-values/traffic-text';
import type { MockingPeriod } from './mocking-period';

/** Saves what a period has recorded. `jar` has the browser's cookies, some of which no request may have shown. */
export async function savePeriod(period: MockingPeriod, jar: BrowserCookie[]): Promise<void> {
  const { scenario, settings, polly, hasRecordedAnew } = period;
  const isRecordMode = polly.mode === 'record';
  if (!(period.hasCaptures || isRecordMode) || scenario.hasFailed || scenario.isPartial || period.isUnsaved) return;
  period.coverage.settleOverheard();
  if (isRecordMode && settings.redact && settings.callers.includes('test')) borrowLogins(period);
  const { recordings } = polly;
  const keepsUnrecorded = !hasRecordedAnew || settings.polly.persisterOptions?.keepUnusedRequests === true;
  const options = {
    redactor: redactorOf(period, jar),
    ignored: new IgnoredParts(settings.ignore?.response),
    sharing: settings.sharing,
    keepsClock: settings.clock === 'recorded',
    warnOnce: (topic, message) => scenario.warnOnce(topic, message),
    keepsUnrecorded,
    isAdding: !hasRecordedAnew,
    needsFacts: settings.onDeviation === 'fail',
    ignoredHeaders: period.ignoredHeaders,
    isExpired: (entry) => isExpired(entry.recordedAt, settings.polly.expiresIn),
    warn: (message) => scenario.warn(message),
  } satisfies Partial<SaveOptions>;
  for (const recording of recordings) {
    const { identity, root } = recording.options;
    await recording.save({
      ...options,
      dropsOwnIfEmpty: isRecordMode && !keepsUnrecorded && recording.replayed.size === 0,
      recorder: (saved) => ({
        identity,
        root,
        isAdding: options.isAdding,
        notes: {
          callers: period.coverage.recorded,
          spansSuite: scenario.spansSuite || undefined,
          values: valuesFor(period, recording, saved),
        },
      }),
    });
  }
  if (period.strays.length > 0) await saveStrays(period, options);
}

function borrowLogins({ polly, scenario, values }: MockingPeriod): void {
  const { captures } = polly.mainRecording;
  if (!values.name?.isHook && !captures.some(({ isLent }) => isLent))
    captures.unshift(...scenario.heritage.logins.lentTo(captures));
}

function redactorOf(
  { scenario, settings, polly, formats, strays }: MockingPeriod,
  jar: BrowserCookie[],
): Redactor | undefined {
  const trafficIn = (recordings: Recording[]) => recordings.flatMap(({ captures }) => captures.map(trafficOf));
  // A secret that first showed in a mocked or allowed call may recur in a recorded one.
  const unrecorded = scenario.log.exchanges.flatMap((each) => [
    ...(each.source === 'record' && !each.fault ? [] : [each]),
    ...(each.sent ? [{ request: each.sent }] : []),
  ]);
  const earlier = scenario.recordings.filter((each) => !polly.recordings.includes(each));
  const traffic = [...trafficIn(polly.recordings), ...trafficIn(earlier), ...unrecorded, ...strays.map(trafficOf)];
  return settings.redact && redactorFor(traffic, settings.redact, { jar, entered: scenario.entered.all, formats });
}

function valuesFor(
  { scenario, settings, values: { all, name } }: MockingPeriod,
  { captures, options }: Recording,
  saved: Entry[],
): TestValues | undefined {
  if (!settings.recordsValues && !settings.callers.includes('test')) return undefined;
  if (Object.values(all).every((each) => Object.keys(each).length === 0)) return {};
  const { asked, answered } = textOfTraffic(captures.map(trafficOf), options.read);
  // A password that the page hashes is in no request.
  const typed = settings.redact ? scenario.entered.all : [];
  const raw = { asked: [asked, ...typed].join('\n'), answered };
  const isHook = Boolean(name?.isHook || name?.isForWholeRun);
  return valuesToKeep(all, { raw, saved: textOfEntries(saved, options.read), isHook });
}

/** They are no test's, so a test's failure does not take them back, and each test adds those that it was told of. */
async function saveStrays(
  period: MockingPeriod,
  options: Omit<SaveOptions, 'recorder' | 'dropsOwnIfEmpty'>,
): Promise<void> {
  const recording = period.recordingOf(SERVER_RECORDING, [SERVER_RECORDING, SERVER_RECORDING], undefined);
  recording.captures.push(...period.strays.splice(0));
  const recorder = () => ({ identity: undefined, root: recording.options.root, isAdding: false, notes: {} });
  await recording.save({ ...options, keepsUnrecorded: true, dropsOwnIfEmpty: false, recorder });
}
