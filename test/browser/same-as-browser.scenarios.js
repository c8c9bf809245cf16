import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { html } from '../support/server.js';
import { connectionScenario as scenario } from './support/connections.js';
import { observe, serveObservations } from './support/observations.js';
import { api, app, feature, lacks, recording, replaying } from './support/world.js';

feature('The same as the browser');

scenario('a page sees the same with mocking off, in passthrough, recording and replaying', async ({ I }) => {
  const page = html('');
  const csp = `connect-src 'self' blob: ${api.url} ${api.socketUrl}`;
  app.on('/observed', { ...page, headers: { ...page.headers, 'content-security-policy': csp } });
  serveObservations(app, api);
  const look = async (options) => {
    if (options) await I.startMocking('observed', options);
    await I.amOnPage('/observed');
    const seen = await I.inPage(observe, {
      api: api.url,
      follows: !lacks('Mocked and replayed redirects'),
    });
    await I.stopMocking();
    return seen;
  };
  const native = await look();
  assert.match(native["the server's own close code"].at(-1), /"code":4009/);
  const compare = async (mode, options) => {
    const seen = await look(options);
    const topics = Object.keys(native).filter((topic) => !isDeepStrictEqual(seen[topic], native[topic]));
    const differing = (all) => ({ [mode]: Object.fromEntries(topics.map((topic) => [topic, all[topic]])) });
    assert.deepEqual(differing(seen), differing(native));
  };
  await compare('passthrough', {});
  await compare('recording', recording());
  const hits = api.hits.length;
  await compare('replaying', replaying());
  assert.deepEqual(api.hits.slice(hits), []);
});
