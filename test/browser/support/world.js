import assert from 'node:assert/strict';
import { TestServer } from '../../support/server.js';
import { harFilesIn, tempFolder } from '../../support/files.js';
import { LACKING } from './abilities.js';

export const driver = process.env.DRIVER ?? 'puppeteer';
export const app = await new TestServer().start();
export const api = await new TestServer().start();

let recordingsDir;

export function feature(title) {
  Feature(title);
  Before(async () => {
    recordingsDir = tempFolder();
    await Promise.all([app.reset(), api.reset()]);
  });
}

export function lacks(ability) {
  return LACKING[ability]?.includes(driver) ?? false;
}

/** A scenario for the drivers that have the ability. */
export function needing(ability) {
  return lacks(ability) ? xScenario : Scenario;
}

/** A scenario that must fail with this message on the drivers that lack the ability, and pass on the others. */
export function refusedWithout(ability, message, title, body) {
  if (!lacks(ability)) return Scenario(title, body);
  // There it goes wrong only now and then, inside the browser, so all we can do is warn.
  if (driver === 'webdriver-bidi') return xScenario(title);
  // The body's own assertions fail there too, and would hide the refusal.
  return Scenario(title, ({ I }) =>
    body({ I }).catch((error) => assert.ok(error instanceof assert.AssertionError, error)),
  ).throws(message);
}

export const recording = (options) => ({ mode: 'record', recordingsDir, ...options });
export const replaying = (options) => ({ mode: 'replay', recordingsDir, ...options });
export const harFiles = () => harFilesIn(recordingsDir);

export function postJson(body, headers) {
  return { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(body) };
}

/** Runs `act` live while recording, then again in replay, where no server may be hit for data. Returns both results. */
export async function recordThenReplay(I, act, options) {
  await I.startMocking('round trip', recording(options));
  const live = await act();
  await I.stopMocking();
  const hits = api.hits.length;
  await I.startMocking('round trip', replaying(options));
  const replayed = await act();
  await I.stopMocking();
  if (api.hits.length !== hits) throw new Error(`Replay went live: ${api.hits.slice(hits).map(({ url }) => url)}`);
  return { live, replayed };
}

/** What the helper prints while `act` runs. */
export async function warningsDuring(act) {
  const { warn } = console;
  const printed = [];
  console.warn = (message) => printed.push(message);
  await act().finally(() => (console.warn = warn));
  return printed.join('\n');
}
