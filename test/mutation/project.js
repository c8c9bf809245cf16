// The mutants as a CodeceptJS project, with a server for their pages.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { ROOT, editLog, harFilesIn, writeFiles } from '../support/files.js';
import { project, run } from '../support/run.js';
import { TestServer, html, script } from '../support/server.js';
import { Backend, PASSWORD } from './backend.js';

const HELPER = path.resolve(process.env.HELPER_PATH || path.join(ROOT, 'dist/index.js'));
const CODECEPT = path.join(ROOT, 'node_modules/codeceptjs/bin/codecept.js');
/** From an answer to the request that awaited it, on an idle machine. */
const IDLE_PAUSE_MS = 5;
const FRONTEND = readFileSync(new URL('frontend.js', import.meta.url), 'utf8');

/** Each flow of the frontend, and what its scenario expects the page to show. */
export const OUTCOMES = {
  account: 'Ada has Atlas and Beacon, in the dark theme',
  handover: 'Ada hands over to Bob',
  shop: 'tea to home, jam to office',
  article: 'Twice a day, published as Tides',
  chart: '18 19 20, alarm set',
  board: 'Ada, 2 columns, Paint is done',
  chat: 'Ada: Hello',
};

function frontendOf({ name, change }) {
  if (!Array.isArray(change)) return FRONTEND;
  const [passage, replacement] = change;
  const pattern = new RegExp(passage.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replace(/\s+/g, '\\s+'), 'g');
  assert.equal(FRONTEND.match(pattern)?.length, 1, `The passage of "${name}" must occur once in frontend.js.`);
  return FRONTEND.replace(pattern, replacement);
}

/** A file each, so that all of a flow's mutants have the titles of its recording, and do not merely borrow it. */
function scenarioOf({ id, flow, change: { password = PASSWORD, cpuSlowdown } }) {
  return `
    Feature('mutation');
    Scenario('${flow}', async ({ I }) => {
      await I.startMocking('${flow}');
      await I.amOnPage('/${id}/');
      ${cpuSlowdown ? `await I.slowCpuDown(${cpuSlowdown});` : ''}
      await I.submitPassword('${password}');
      await I.seeOutcome('${OUTCOMES[flow]}');
    });`;
}

function configFor(url) {
  return `
    import { driverHelper } from '${ROOT}/test/support/drivers.js';
    export const config = {
      tests: process.env.TESTS,
      output: './output',
      noGlobals: true,
      plugins: { screenshot: { enabled: false } },
      helpers: {
        // Steps gives each scenario a new context, so there is nothing for CodeceptJS to clear.
        ...(await driverHelper('puppeteer', { url: '${url}', restart: false, keepBrowserState: true })),
        Steps: { require: '${ROOT}/test/mutation/steps.js' },
        MockRequest: ${JSON.stringify({ require: HELPER, defaults: 2 })},
      },
    };`;
}

/**
 * The frontend never pauses between an answer and its next request, but on a busy machine a recording shows that it
 * did, and replay then rightly sees no `await` there. This dates each request back to the answer before it.
 */
function removePauses({ entries }) {
  const requests = entries.filter(({ _webSocketMessages }) => !_webSocketMessages);
  for (const entry of requests) {
    const askedAt = entry._sentAt - (entry._preflightMs ?? 0);
    const answers = requests.filter(({ _sentAt }) => _sentAt < askedAt).map(({ _answeredAt }) => _answeredAt);
    const pause = askedAt - Math.max(...answers) - IDLE_PAUSE_MS;
    if (answers.length > 0 && pause > 0) entry._preflightMs = entry._sentAt - askedAt + pause;
  }
}

export async function startProject(mutants) {
  const frontends = new Map(mutants.map((mutant) => [mutant, frontendOf(mutant)]));
  const pages = await new TestServer().start();
  const backend = await new Backend().start(pages.url);
  for (const [{ id, flow }, frontend] of frontends) {
    pages.on(`/${id}/frontend.js`, script(frontend));
    pages.on(`/${id}/`, () => {
      // Each scenario loads one page, once.
      backend.reset();
      return html(`
        <form data-api="${backend.url}" data-flow="${flow}"><input type="password" name="password"></form>
        <output></output>
        <script type="module" src="frontend.js"></script>`);
    });
  }
  const folder = project({
    'codecept.conf.js': configFor(pages.url),
    ...Object.fromEntries(mutants.map((mutant) => [`${mutant.id}.js`, scenarioOf(mutant)])),
  });

  function keep(mode, output) {
    const kept = path.resolve(process.env.KEEP, mode);
    rmSync(kept, { recursive: true, force: true });
    writeFiles(kept, { 'output.log': output, 'hits.log': backend.hits.join('\n') });
    for (const name of ['output', 'data/requests'].filter((each) => existsSync(path.join(folder, each))))
      cpSync(path.join(folder, name), path.join(kept, path.basename(name)), { recursive: true });
  }

  /** Resolves with the backend's hits, and with `failures`: each mutant's message, or undefined if it passed. */
  async function runIn(mode, chosen) {
    const report = path.join(folder, 'output/results.json');
    rmSync(path.dirname(report), { recursive: true, force: true });
    backend.hits = [];
    const args = [CODECEPT, 'run', '--reporter', 'json', '--reporter-options', `output=${report}`];
    const env = { MOCK_MODE: mode, TESTS: `./@(${chosen.map(({ id }) => id).join('|')}).js` };
    const { output } = await run(process.execPath, args, { cwd: folder, env });
    if (process.env.KEEP) keep(mode, output);
    if (mode === 'record') for (const file of harFilesIn(path.join(folder, 'data'))) editLog(file, removePauses);
    assert.ok(existsSync(report), output);
    const { passes, failures } = JSON.parse(readFileSync(report, 'utf8'));
    function failureOf({ id }) {
      const isOwn = ({ file }) => path.basename(file ?? '') === `${id}.js`;
      const failure = failures.find(isOwn);
      assert.ok(failure || passes.some(isOwn), `${id} did not run in ${mode} mode.\n${output}`);
      return failure && String(failure.err.message);
    }
    return { hits: backend.hits, failures: new Map(chosen.map((mutant) => [mutant, failureOf(mutant)])) };
  }

  return {
    runIn,
    stop() {
      backend.stop();
      return pages.stop();
    },
  };
}
