import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Redactor } from '../../../dist/secrets/redactor.js';
import { holds } from '../../support/properties.js';

const bytes = (body = '') =>
  Buffer.isBuffer(body) ? body : Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));

function redact({ url = 'http://x.test/', headers = {}, body, answerHeaders = {}, answer }, options) {
  const traffic = {
    request: { method: 'POST', url, headers, body: bytes(body) },
    response: { status: 200, headers: answerHeaders, body: bytes(answer) },
  };
  const redactor = new Redactor(options);
  redactor.learn(traffic);
  const [request, response] = [redactor.request(traffic.request), redactor.response(traffic.response)];
  const [sent, answered] = [request.body.toString('latin1'), response.body.toString('latin1')];
  return { url: request.url, headers: request.headers, body: sent, answerHeaders: response.headers, answer: answered };
}

test('fields with credential names go, and their look-alikes stay', () => {
  const secret = [
    'password',
    'newPassword',
    'access_token',
    'api_key',
    'apiKey',
    'client_secret',
    'user[password]',
    'csrfmiddlewaretoken',
    'sessionId',
  ];
  const plain = ['nextPageToken', 'page_token', 'token_type', 'author', 'key', 'passenger', 'tokenCount', 'spin'];
  const body = Object.fromEntries([...secret, ...plain].map((name, index) => [name, `value-${index}-of-it`]));
  const left = Object.entries(JSON.parse(redact({ body }).body)).filter(([, value]) => !value.startsWith('REDACTED_'));
  assert.deepEqual(
    left.map(([name]) => name),
    plain,
  );
});

test('session and HttpOnly cookies go, a theme stays, and so do the attributes', () => {
  const { headers, answerHeaders } = redact({
    headers: { cookie: 'theme=dark; connect.sid=abc' },
    answerHeaders: { 'set-cookie': ['x=plain; Path=/; HttpOnly', 'theme=light; Path=/'] },
  });
  assert.equal(headers.cookie, 'theme=dark; connect.sid=REDACTED_connect_sid_1');
  assert.deepEqual(answerHeaders['set-cookie'], ['x=REDACTED_x_1; Path=/; HttpOnly', 'theme=light; Path=/']);
});

test('a session id that happens to have no digit goes, and a label under the same name stays', () => {
  const saved = (sid) => JSON.parse(redact({ answer: { sid } }).answer).sid;
  for (const id of ['HXwqnvGJtyVaVKQeAAAA', 'qzkxvbmwrtplhdgfjsncyu', 'aB/cDeFGh+iJKlmN=='])
    assert.equal(saved(id), 'REDACTED_sid_1');
  for (const label of ['unauthenticated', 'clientCredentials', 'AWSSignature', 'AUTHENTICATED'])
    assert.equal(saved(label), label);
});

test('a short or common secret does not mangle other text', () => {
  const answer = '{"role":"admin","text":"administrator 1234", "id": 1234}';
  const redacted = redact({ body: { password: 'admin', pin: 1234 }, answer });
  assert.deepEqual(
    [redacted.body, redacted.answer],
    ['{"password":"REDACTED_password_1","pin":"REDACTED_pin_1"}', answer],
  );
});

test('labels and validation messages under a credential name stay', () => {
  const answer = JSON.stringify({
    password: 'Password',
    errors: { password: ['is too short'] },
    auth: 'required',
    token: null,
  });
  assert.equal(redact({ answer }).answer, answer);
});

test('a JWT stays decodable and loses its signature', () => {
  const [head, claims] = [{ alg: 'HS256' }, { sub: 'ada' }].map((part) =>
    Buffer.from(JSON.stringify(part)).toString('base64url'),
  );
  const jwt = `${head}.${claims}.s1gnature-Of_the-token`;
  const { headers, answer } = redact({ headers: { authorization: `Bearer ${jwt}` }, answer: { anyName: jwt } });
  assert.deepEqual(
    [headers.authorization, JSON.parse(answer).anyName],
    [`Bearer ${head}.${claims}.REDACTED_jwt_1`, `${head}.${claims}.REDACTED_jwt_1`],
  );
});

test('secrets in nested places are found', () => {
  const places = {
    'a redirect': { answerHeaders: { location: 'https://x.test/cb#access_token=pl4nted&state=1' } },
    'a URL in a query': { url: `http://x.test/?next=${encodeURIComponent('/cb?api_key=pl4nted')}` },
    'JSON in a query': { url: `http://x.test/?variables=${encodeURIComponent('{"password":"pl4nted"}')}` },
    'a GraphQL argument': { body: { query: 'mutation { login(password: "pl4nted") }' } },
    'an event': { answerHeaders: { 'content-type': 'text/event-stream' }, answer: 'data: {"token":"pl4nted"}\n\n' },
    'a multipart field': {
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
      body: '--b\r\nContent-Disposition: form-data; name="password"\r\n\r\npl4nted\r\n--b--',
    },
    'basic auth, echoed': { headers: { authorization: `Basic ${btoa('ada:pl4nted')}` }, answer: 'you said pl4nted' },
    "a URL's password": { url: 'http://ada:pl4nted@x.test/' },
  };
  for (const [place, traffic] of Object.entries(places))
    assert.doesNotMatch(JSON.stringify(redact(traffic)), /pl4nted/, place);
});

test('options add names and values, and keep others', () => {
  const options = {
    headers: ['X-Tenant'],
    fields: ['user.ssn'],
    values: ['plum', /card-\d+/, undefined],
    keep: ['token'],
  };
  const { headers, body } = redact(
    { headers: { 'x-tenant': 'a' }, body: { user: { ssn: '1' }, ssn: '2', token: 't', note: 'plum plumber card-42' } },
    options,
  );
  assert.equal(headers['x-tenant'], 'REDACTED_x_tenant_1');
  assert.deepEqual(JSON.parse(body), {
    user: { ssn: 'REDACTED_ssn_1' },
    ssn: '2',
    token: 't',
    note: 'REDACTED_value_1 plumber REDACTED_key_1',
  });
});

test('a binary response keeps its length', () => {
  const answer = Buffer.concat([Buffer.from([0, 255, 14]), Buffer.from('t0ken-in-bytes'), Buffer.from([1])]);
  assert.equal(redact({ headers: { 'x-api-key': 't0ken-in-bytes' }, answer }).answer, '\0\xff\x0eREDACTED______\x01');
});

test('no planted secret survives in any spelling, and JSON stays JSON', () => {
  const secrets = fc
    .string({ unit: fc.constantFrom(...'abcXYZ0189+/=&%"\\<-_.~ '), minLength: 8, maxLength: 30 })
    .map((text) => `k7${text}9q`);
  const sources = fc.constantFrom(
    (secret) => ({ headers: { 'x-api-key': secret } }),
    (secret) => ({ url: `http://x.test/?access_token=${encodeURIComponent(secret)}` }),
    (secret) => ({ body: { deep: [{ password: secret }] } }),
    (secret) => ({
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: String(new URLSearchParams({ client_secret: secret })),
    }),
    (secret) => ({ headers: { cookie: `session=${encodeURIComponent(secret)}` } }),
  );
  const spellings = [
    String,
    encodeURIComponent,
    btoa,
    (text) => Buffer.from(text).toString('base64url'),
    (text) => btoa(`x:${text}!`),
    (text) => encodeURIComponent(btoa(text)),
  ];
  const property = fc.property(secrets, sources, fc.string(), (secret, source, noise) => {
    const copies = spellings.map((spell) => spell(secret));
    const { answer, answerHeaders, ...request } = redact({
      ...source(secret),
      answerHeaders: { 'x-echo': copies },
      answer: copies.map((copy) => `${noise} ${copy} ${noise}`),
    });
    const texts = [
      ...JSON.parse(answer),
      ...answerHeaders['x-echo'],
      request.url,
      request.body,
      ...Object.values(request.headers),
    ];
    for (const text of texts.flatMap((each) => [
      each,
      ...each.split(' ').map((word) => Buffer.from(word, 'base64').toString()),
    ])) {
      for (const copy of copies) assert.ok(!text.includes(copy), `${copy} in ${text}`);
    }
  });
  holds(property, 300);
});

test('routes, translations, limits and everyday cookie values are not mangled', () => {
  const answer = JSON.stringify({
    routes: { forgotPassword: '/forgot-password' },
    en: { password: 'password', confirmPassword: 'confirm password', apiKey: 'API key', cvv: 'CVV' },
    other: { password: 'mot de passe', resetPassword: 'パスワード(確認)' },
    limits: { maxToken: 4096, session: 1800, token: 'USDC' },
    text: 'acme-corp at http://x.test/dashboard on 2026-12-20',
  });
  const cookies = [
    'auth_redirect=/dashboard',
    'auth.callback=http%3A%2F%2Fx.test; HttpOnly',
    'tenant=acme-corp; HttpOnly',
    'last_login=2026-12-20',
  ];
  const url = 'http://x.test/acme-corp/dashboard/forgot-password';
  const redacted = redact({ url, answer, answerHeaders: { 'set-cookie': cookies } });
  assert.deepEqual([redacted.url, Buffer.from(redacted.answer, 'latin1').toString()], [url, answer]);
  assert.deepEqual(redacted.answerHeaders['set-cookie'], cookies.with(2, 'tenant=REDACTED_tenant_1; HttpOnly'));
});

test('a secret under a credential name is found in each of these forms', () => {
  const S = 'pl4nted-1';
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  for (const traffic of [
    { answerHeaders: { link: `<http://x.test/?access_token=${S}>; rel="next"` } },
    { answerHeaders: { refresh: `0; url=/cb?access_token=${S}` } },
    { headers: { 'x-functions-key': S } },
    { headers: { cookie: `user=${encodeURIComponent(`{"token":"${S}"}`)}` } },
    { url: `http://x.test/path;jsessionid=${S}` },
    { body: `username=a&password=${S}` },
    { headers: form, body: `password[first]=${S}` },
    { body: { query: `# log in\nfragment F on A { a } mutation { login(password: "${S}") }` } },
    ...[
      { tokens: { access: S } },
      { password: { new: S } },
      { apiKeys: [S] },
      { api_token_v2: S },
      { note: `Open reset?token=${S} now` },
    ].map((answer) => ({ answer })),
  ]) {
    assert.doesNotMatch(JSON.stringify(redact(traffic)), /pl4nted/);
  }
});

test('what the user lists goes, be it a number, an object or a bracketed form field', () => {
  const options = { values: ['4242424242424242'], fields: ['user.ssn', 'card', 'amount'] };
  const { body, answer } = redact(
    {
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: 'user[ssn]=9&ssn=8',
      answer: '{"acct":4242424242424242,"card":{"a":"x"},"amount":1.5}',
    },
    options,
  );
  assert.deepEqual(
    [body, answer],
    [
      'user[ssn]=REDACTED_user_ssn_1&ssn=8',
      '{"acct":"REDACTED_value_1","card":{"a":"REDACTED_a_1"},"amount":"REDACTED_amount_1"}',
    ],
  );
});

test("a script's assignments are not taken for a query", () => {
  const answer = 'let a=1;token=readToken(1);';
  assert.equal(redact({ answer, answerHeaders: { 'content-type': 'text/javascript' } }).answer, answer);
});
