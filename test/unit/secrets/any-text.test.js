import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Script } from 'node:vm';
import { redactorFor } from '../../../dist/recording/capture.js';
import { EnteredSecrets } from '../../../dist/secrets/entered.js';
import { ROOT } from '../../support/files.js';

const SECRET = 'pl4nted-in-text';
const base64 = (text) => Buffer.from(text).toString('base64');

function redacted({
  url = 'http://x.test/',
  sent,
  headers = {},
  type = 'text/plain',
  body = '',
  options = {},
  entered,
}) {
  const request = { method: 'POST', url, headers: {}, body: sent && Buffer.from(sent) };
  const response = { status: 200, headers: { 'content-type': type, ...headers }, body: Buffer.from(body) };
  const mask = redactorFor([{ request, response }], options, { entered });
  const [asked, answered] = [mask.request(request), mask.response(response)];
  return { url: asked.url, sent: asked.body?.toString(), headers: answered.headers, body: answered.body.toString() };
}

const HIDING_PLACES = {
  'a socket.io packet': { body: `40{"accessToken":"${SECRET}"}` },
  'the second of two packets': { body: `2\x1e42["login",{"password":"${SECRET}"}]` },
  'a React Server Components row': { type: 'text/x-component', body: `0:["$","p"]\n1:{"accessToken":"${SECRET}"}\n` },
  'JSON lines sent as application/json': { type: 'application/json', body: `{"a":1}\n{"token":"${SECRET}"}\n` },
  'a listed field behind a prefix': { body: `7:{"user":{"ssn":"${SECRET}"}}`, options: { fields: ['user.ssn'] } },
  'JSON that calls itself HTML': { type: 'text/html', body: `for (;;);{"access_token":"${SECRET}"}` },
  'a SOAP element': {
    type: 'text/xml',
    body: `<s:Header><wsse:Password Type="a#b">${SECRET}</wsse:Password></s:Header>`,
  },
  'CDATA in XML with no type': { body: `<?xml version="1.0"?><apiKey><![CDATA[${SECRET}]]></apiKey>` },
  'an XML name and value': { type: 'application/xml', body: `<add key="ClientSecret" value="${SECRET}"/>` },
  'a hidden input': { type: 'text/html', body: `<input value='${SECRET}' type=hidden name=authenticity_token>` },
  'a meta tag': { type: 'text/html', body: `<meta name="csrf-token" content="${SECRET}">` },
  'a data attribute': { type: 'text/html', body: `<div data-page="{&quot;token&quot;:&quot;${SECRET}&quot;}">` },
  'a link in a page': { type: 'text/html', body: `<a href="/reset?a=1&amp;token=${SECRET}">` },
  'an inline script': { type: 'text/html', body: `<script>const wsToken = "${SECRET}";</script>` },
  'JSON in a script’s string': {
    type: 'text/html',
    body: `<script>push([1,"1:{\\"accessToken\\":\\"${SECRET}\\"}"])</script>`,
  },
  'a small script': { type: 'text/javascript', body: `window.config = { apiKey: '${SECRET}' };` },
  'a cookie’s path': { headers: { 'set-cookie': `a=1; Path=/u/${SECRET}` }, options: { values: [SECRET] } },
  'tus’s metadata': { headers: { 'upload-metadata': `filename ${base64('a.txt')},token ${base64(SECRET)}` } },
  'OAuth’s redirect': { headers: { location: `https://app.test/callback?code=${SECRET}&state=s` } },
  'OAuth’s token request': { sent: `grant_type=authorization_code&code=${SECRET}` },
  'what was typed, under any name': { sent: `{"p":"${SECRET}"}`, body: `Hello ${SECRET}`, entered: [SECRET] },
};

for (const [place, traffic] of Object.entries(HIDING_PLACES)) {
  test(`a secret in ${place} is not saved, and what is saved counts as clean`, () => {
    const once = redacted(traffic);
    assert.doesNotMatch(JSON.stringify(once), new RegExp(`${SECRET}|${base64(SECRET)}`));
    assert.deepEqual(redacted({ ...traffic, ...once }), once);
  });
}

test('names, labels and codes that only look like secrets stay', () => {
  const ordinary = [
    { url: 'http://x.test/coupons?code=WINTER-2026&state=open' },
    { type: 'application/json', body: '{"code":"ERR_NOT_FOUND_404_X","state":"failed"}' },
    {
      type: 'text/html',
      body: '<input type="submit" name="password" value="send-it-2"><input name=password value="">',
    },
    { type: 'text/html', body: '<input autocomplete="current-password"><label name="token">Your token</label>' },
    {
      type: 'text/javascript',
      body: 'a={token:"comment.line",csrf:"X-CSRF-Token",SET_TOKEN:"auth/SET_TOKEN"};f("/a?token="+t)',
    },
  ];
  for (const traffic of ordinary) assert.doesNotMatch(JSON.stringify(redacted(traffic)), /REDACTED/);
});

test('a typed password that is a common word goes from the login, and not from the answers', () => {
  const { sent, body } = redacted({ sent: '{"p":"admin"}', body: '{"role":"admin"}', entered: ['admin'] });
  assert.deepEqual([sent, body], ['{"p":"REDACTED_p_1"}', '{"role":"admin"}']);
});

test('a private key goes, however its line breaks are written', () => {
  const pem = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'pkcs8', format: 'pem' });
  for (const body of [pem, JSON.stringify({ file: pem }), `load(${JSON.stringify(pem)})`]) {
    const saved = redacted({ body }).body;
    assert.deepEqual(
      pem.split('\n').filter((line) => /^[^-]{12}/.test(line) && saved.includes(line)),
      [],
    );
  }
});

test('keys are known by their issuer’s prefix', () => {
  const tail = 'aB3'.repeat(20);
  for (const prefix of ['sk-proj-', 'sk-ant-api03-', 'github_pat_', 'glpat-', 'hf_', 'npm_', 'whsec_', 'gsk_'])
    assert.doesNotMatch(redacted({ body: `use ${prefix}${tail} here` }).body, /aB3/, prefix);
});

test('real bundles, large and small, are saved as they are', () => {
  for (const name of [
    'prettier/standalone.js',
    'prettier/plugins/typescript.js',
    'prettier/plugins/graphql.js',
    'ws/lib/websocket.js',
  ]) {
    const body = readFileSync(`${ROOT}/node_modules/${name}`, 'utf8');
    assert.ok(redacted({ type: 'text/javascript', body }).body === body, name);
  }
});

test('a program inside a JSON string or a plain text is not broken by what looks like a query', () => {
  const code = 'var pattern = /^(?:.*; )?csrf_token=([^;]*)/; let a = 1;token=getToken(a);';
  for (const [type, body] of [
    ['application/json', JSON.stringify({ sourcesContent: [code] })],
    ['text/plain', code],
  ])
    assert.equal(redacted({ type, body }).body, body);
  const body = JSON.stringify({ text: `var url = "/feed?access_token=${SECRET}";` });
  assert.doesNotMatch(redacted({ type: 'application/json', body }).body, new RegExp(SECRET));
});

test('a script that loses a secret is still valid code', () => {
  const { body } = redacted({ type: 'text/javascript', body: `const wsToken = \`${SECRET}\`; wsToken` });
  assert.equal(new Script(body).runInNewContext(), 'REDACTED_wstoken_1');
});

test('only whole passwords are taken from the keystrokes', () => {
  const entered = new EnteredSecrets();
  for (const value of ['w', 'wr', 'wrong', 'wron', 'wr', '', 'r', 'right']) entered.noteTyped('field', value);
  assert.deepEqual(entered.all, ['wrong', 'right']);
});
