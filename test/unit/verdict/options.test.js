import assert from 'node:assert/strict';
import { test } from 'node:test';
import { harFilesIn, readLog, recordingIn } from '../../support/files.js';
import { pathOf } from './faults.js';
import { failureOf, world } from './world.js';

const recordedPaths = (root) => readLog(harFilesIn(root)[0]).entries.map(({ request }) => pathOf(request));

const REPORTS = {
  Sentry: ['POST https://o1.sentry.test/api/42/envelope/?sentry_key=abc', '{}\n{"type":"event"}\n{}'],
  "Sentry, through the app's tunnel": ['POST /tunnel', '{"dsn":"https://k@o1.sentry.test/42"}\n{"type":"event"}\n{}'],
  PostHog: ['POST /ingest/e/?ver=1.200.0', { event: '$pageview' }],
  Datadog: ['POST https://dd.test/api/v2/rum?ddsource=browser', '{}'],
  'Google Analytics': ['POST https://ga.test/g/collect?v=2&tid=G-AB12', ''],
  Segment: ['POST https://segment.test/v1/t', { writeKey: 'k', event: 'x' }],
  Amplitude: ['POST https://amplitude.test/2/httpapi', { api_key: 'k', events: [] }],
  Mixpanel: ['POST https://mixpanel.test/track/?ip=1&_=1790000000000', 'data=x'],
  Bugsnag: ['POST https://bugsnag.test/', '{}', { 'bugsnag-payload-version': '4' }],
  OpenTelemetry: ['POST /otel/v1/traces', { resourceSpans: [] }],
};

for (const [sdk, [line, body, headers]] of Object.entries(REPORTS)) {
  test(`a report of ${sdk} gets a success, and is neither sent nor recorded nor a miss`, async (t) => {
    const { record, replay, fetch, root, hits } = world(t);
    const visit = async () => (await fetch('/doc'), (await fetch(line, { body, headers })).status);
    assert.deepEqual([await record(visit), await replay(visit)], [200, 200]);
    assert.deepEqual([hits.map(pathOf), recordedPaths(root)], [['/doc'], ['/doc']]);
  });
}

test("feature flags from a muted SDK's host, and the app's own look-alikes, are ordinary requests", async (t) => {
  const { record, replay, text, root } = world(t, { backend: (request) => ({ body: pathOf(request) }) });
  const paths = ['/flags/', '/decide/', '/api/track', '/batch/'];
  const visit = () =>
    Promise.all(paths.map((path) => text(`POST https://posthog.test${path}?v=2`, { body: { user: 'ada' } })));
  await record(visit);
  assert.deepEqual([await replay(visit), recordedPaths(root)], [paths, paths]);
});

test('without defaults: 2 a report is recorded, and is not due once reports are muted', async (t) => {
  const { record, replay, fetch, root, warnings } = world(t);
  const [line, body] = REPORTS.PostHog;
  await record(() => fetch('/doc').then(() => fetch(line, { body })), { defaults: 1 });
  assert.deepEqual(recordedPaths(root), ['/doc', '/ingest/e/']);
  await replay(() => fetch('/doc').then(() => fetch(line, { body: { event: '$autocapture' } })));
  assert.deepEqual(warnings, []);
});

test('allow sends a report, though reports are muted', async (t) => {
  const { replay, fetch, hits } = world(t, { allow: '/ingest/*' });
  const [line, body] = REPORTS.PostHog;
  await replay(() => fetch(line, { body }));
  assert.deepEqual(hits.map(pathOf), ['/ingest/e/']);
});

test('ignore.requests frees content, headers, number and order, and gives a 204 where there is no entry', async (t) => {
  const { record, replay, fetch, warnings } = world(t, { ignore: { requests: ['POST /stats/*'] } });
  await record(async () => {
    await fetch('POST /stats/view?n=1', { body: 'home', headers: { 'x-tenant': 'acme' } });
    await fetch('POST /stats/leave');
    await fetch('POST /save');
  });
  const statuses = await replay(async () => {
    await fetch('POST /save');
    const lines = ['POST /stats/view?n=2', 'POST /stats/view', 'POST /stats/click'];
    return (await Promise.all(lines.map((line) => fetch(line, { body: 'other' })))).map(({ status }) => status);
  });
  assert.deepEqual([statuses, warnings], [[200, 200, 204], []]);
  assert.match(await failureOf(replay(() => fetch('PUT /stats/view'))), /^No recorded response/);
});

test('an ignored request gets its own answer where the recording has it', async (t) => {
  const backend = ({ url, body }) => ({ body: `${new URL(url).search}${body}` });
  const { record, replay, text } = world(t, { backend, ignore: { requests: 'POST /hints' } });
  const ask = (calls) => Promise.all(calls.map(([query, body]) => text(`POST /hints${query}`, { body })));
  const calls = [
    ['?a', 'tea'],
    ['?a', 'jam'],
    ['?b', 'tea'],
  ];
  await record(() => ask(calls));
  assert.deepEqual(await replay(() => ask(calls.toReversed())), ['?btea', '?ajam', '?atea']);
});

test('an ignored request that comes less often or with other content is no diff', async (t) => {
  const { record, fetch, root } = world(t, { ignore: { requests: 'POST /stats' } });
  const visit = (...bodies) => Promise.all([fetch('/doc'), ...bodies.map((body) => fetch('POST /stats', { body }))]);
  await record(() => visit('a', 'b'));
  const first = recordingIn(root);
  await record(() => visit('c'));
  assert.equal(recordingIn(root), first);
});

test('ignore.headers frees the headers that it names, in any letter case, and no others', async (t) => {
  const { record, replay, fetch } = world(t, { ignore: { headers: ['X-Theme'] } });
  const visit = (headers) => fetch('/me', { headers });
  await record(() => visit({ 'x-theme': 'dark', 'x-tenant': 'acme' }));
  await replay(() => visit({ 'x-theme': 'light', 'x-tenant': 'acme' }));
  await replay(() => visit({ 'x-tenant': 'acme' }));
  assert.match(await failureOf(replay(() => visit({ 'x-theme': 'dark' }))), /without its x-tenant header/);
});
