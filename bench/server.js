import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { fakeBrowser } from '../test/support/fake-browser.js';
import { ROOT } from '../test/support/files.js';
import { interleave, printComparison } from './measure.js';

const CALLS = 500;
const ANSWER = { text: 'x'.repeat(1000) };

/** For each request it calls its backend many times, one after another, and answers with the time that one took. */
const APP = `require('node:http')
  .createServer(async (_, response) => {
    const start = performance.now();
    let answer;
    for (let call = 0; call < ${CALLS}; call++) answer = await (await fetch(process.env.API)).json();
    response.end(JSON.stringify({ answer, ms: (performance.now() - start) / ${CALLS} }));
  })
  .listen(0, '127.0.0.1', function () { console.log(this.address().port); });`;

async function startApp(API, flags) {
  const child = spawn(process.execPath, [...flags, '-e', APP], { env: { ...process.env, API } });
  return { child, url: `http://127.0.0.1:${String(await once(child.stdout, 'data')).trim()}` };
}

export default async function ({ app: api }) {
  const address = `${api.url}/data`;
  api.on('/data', { body: ANSWER });
  const [plain, preloaded] = await Promise.all(
    [[], ['--require', path.join(ROOT, 'dist/server.js')]].map((flags) => startApp(address, flags)),
  );
  const backend = async ({ url, headers }) => ({ body: await (await fetch(url, { headers })).text() });
  const { scenario, I, json } = fakeBrowser({ url: preloaded.url, defaults: 2, callers: ['page', 'server'], backend });
  const checked = ({ answer, ms }) => (assert.deepEqual(answer, ANSWER), ms);
  const samples = await interleave({
    'a plain loopback request': async () => checked(await (await fetch(plain.url)).json()),
    ours: () =>
      scenario('bench', async () => {
        api.hits = [];
        await I.mockRequest(address, ANSWER);
        const ms = checked(await json(preloaded.url));
        assert.deepEqual(api.hits, []);
        return ms;
      }),
  }).finally(() => [plain, preloaded].forEach(({ child }) => child.kill()));
  printComparison("A mocked call of the app's server", 'ms', samples, ['ours']);
}
