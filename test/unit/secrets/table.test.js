import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readHar } from '../../../dist/har/read-har.js';
import { findSecrets } from '../../../dist/recording/audit.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { harFilesIn, recordingIn } from '../../support/files.js';
import { LOOK_ALIKES, SECRETS } from './rows.js';

async function recorded(traffic, options) {
  let current;
  const backend = () => ({
    headers: { 'content-type': current.type ?? 'application/json', ...current.answerHeaders },
    body: current.answer,
  });
  const browser = fakeBrowser({ backend, ...options });
  async function visit() {
    for (current of traffic)
      await browser.fetch(current.line ?? '/thing', { headers: current.headers, body: current.sent });
  }
  await browser.record(visit);
  return { ...browser, visit, file: readHar(harFilesIn(browser.root)[0]) };
}

for (const [name, { secret, traffic }] of Object.entries(SECRETS))
  test(`is not saved: ${name}`, async () => {
    const { root, file } = await recorded(traffic);
    assert.ok(!recordingIn(root).includes(secret));
    assert.deepEqual(findSecrets(file, {}).findings, []);
  });

for (const [name, traffic] of Object.entries(LOOK_ALIKES))
  test(`is saved as it is: ${name}`, async () => {
    const contentOf = ({ file }) =>
      file.entries.map(({ har: { request, response } }) => [
        request.url,
        request.headers,
        request.postData?.text.replace(/"password":"[^"]*"/, ''),
        response.headers,
        response.content.text,
      ]);
    assert.deepEqual(contentOf(await recorded(traffic)), contentOf(await recorded(traffic, { redact: false })));
  });

test('the bracket after a token in prose stays', async () => {
  const { file } = await recorded(SECRETS['a token in a link in prose'].traffic);
  assert.equal(file.entries[0].har.response.content.text, '{"text":"See [https://a.test/?token=REDACTED_token_1]."}');
});

test('a password that is its user’s name goes from its own field', async () => {
  const { file } = await recorded(LOOK_ALIKES['a password that is its user’s name']);
  assert.equal(file.entries[0].request.body.toString(), '{"username":"margaret","password":"REDACTED_password_1"}');
});

test('a save names what it has replaced, once, with an option that keeps it', async () => {
  const traffic = [{ line: 'POST /login', sent: { password: 'pl4nted-pass' }, answer: { shareToken: 'pub1ic-link' } }];
  const { redactionNotes, record, visit } = await recorded(traffic);
  await record(visit);
  await record(visit, { name: 'Other' });
  assert.equal(redactionNotes.length, 1);
  assert.match(
    redactionNotes[0],
    /^Secrets replaced in \S+recording.har: password, shareToken\. To keep what is no secret: redact: \{ keep: \['shareToken'\] \}\.$/,
  );
  const kept = await recorded(traffic, { redact: { keep: ['shareToken'] } });
  assert.match(recordingIn(kept.root), /pub1ic-link/);
});

test('a save with no secret says nothing', async () => {
  assert.deepEqual((await recorded(LOOK_ALIKES['a translation'])).redactionNotes, []);
});
