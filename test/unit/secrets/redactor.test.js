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
