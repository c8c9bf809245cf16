import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Matcher } from '../../../dist/matching/matcher.js';
import { RequestView } from '../../../dist/matching/request-view.js';
import { holds, isClearError } from '../../support/properties.js';

const BASE = 'http://site.test/shop';
const view = (url, { method = 'GET', headers = {}, body } = {}) =>
  new RequestView({
    method,
    url,
    headers,
    body: body && Buffer.from(typeof body === 'string' ? body : JSON.stringify(body)),
  });

const PATTERNS = [
  [
    '/users',
    BASE,
    ['http://site.test/shop/users', 'http://site.test/users?a=1', 'http://site.test/users/'],
    ['http://other.test/users', 'http://site.test/users/1', 'http://site.test/x/users'],
  ],
  ['users', BASE, ['http://site.test/shop/users'], ['http://site.test/users']],
  ['/users', undefined, ['https://any.test:8443/users'], ['https://any.test/api/users']],
  ['/users/:id', BASE, ['http://site.test/users/7'], ['http://site.test/users/', 'http://site.test/users/7/posts']],
  ['/users/*', BASE, ['http://site.test/users/7/posts'], ['http://site.test/users']],
  ['/users*', BASE, ['http://site.test/users', 'http://site.test/users/7'], ['http://site.test/user']],
  [
    '*/analytics/*path',
    BASE,
    ['https://x.test/analytics/a/b', 'https://x.test/v1/analytics/a'],
    ['https://x.test/analytics'],
  ],
  [
    'https://cdn.test/*',
    BASE,
    ['https://cdn.test/', 'https://cdn.test/a.js'],
    ['http://cdn.test/a', 'https://cdn.test.evil.test/a'],
  ],
  [
    'https://*.cdn.test/*.png',
    BASE,
    ['https://eu.cdn.test/a/b.png'],
    ['https://evil.test/x.cdn.test/b.png', 'https://eu.cdn.test/bxpng'],
  ],
  ['HTTPS://CDN.test:443', BASE, ['https://cdn.test/'], ['https://cdn.test/a']],
  [
    '/zones?limit=5',
    BASE,
    ['http://site.test/zones?x=1&limit=5'],
    ['http://site.test/zones?limit=50', 'http://site.test/zones'],
  ],
  ['/zones?limit=*', BASE, ['http://site.test/zones?limit=9'], ['http://site.test/zones']],
  [
    '/café (1)/items:batch',
    BASE,
    ['http://site.test/caf%C3%A9%20(1)/items:batch'],
    ['http://site.test/caf%C3%A9%20(1)/itemsX'],
  ],
  [/^\/api\/\d+$/g, BASE, ['http://site.test/api/1', 'http://site.test/api/2'], ['http://site.test/api/x']],
];

for (const [pattern, base, matching, others] of PATTERNS) {
  test(`${pattern} ${base ? 'with' : 'without'} a base URL`, () => {
    const matcher = Matcher.of(pattern, base);
    assert.deepEqual(
      [...matching, ...others].filter((url) => matcher.match(view(url))),
      matching,
    );
  });
}

test('named parts become decoded params', () => {
  assert.deepEqual(Matcher.of('get /a/:id.json/*rest').match(view('http://x.test/a/%C3%A9%2F1.json/b/c')), {
    id: 'é/1',
    rest: 'b/c',
  });
});

test('JSON matches as a subset and by type, and says where it differs', () => {
  const request = view('http://x.test/', { method: 'POST', body: { n: 1, items: [{ id: 'a', more: true }] } });
  assert.ok(Matcher.of({ body: { items: [{ id: /a/ }] } }).match(request));
  assert.deepEqual(
    Matcher.of({ body: { n: '1', gone: 2, items: [] } })
      .differences(request)
      .map(({ field }) => field),
    ['body.n', 'body.gone', 'body.items'],
  );
});

test('an operation is found behind comments and fragments, and in a batch', () => {
  const query = '# query Wrong\nfragment F on User { query }\nmutation Save { save(text: "query Nope") }';
  const batch = view('http://x.test/', { method: 'POST', body: [{ query: '{ a }' }, { query }] });
  assert.deepEqual(
    ['Save', 'Wrong', 'Nope'].filter((operation) => Matcher.of({ operation }).match(batch)),
    ['Save'],
  );
});

test('a wrong spec is refused with the valid choices', () => {
  assert.throws(
    () => Matcher.of({ header: {} }),
    /unknown key "header". Did you mean "headers"\? Valid keys: method, url/,
  );
  assert.throws(() => Matcher.of(undefined), /must be a string such as 'GET \/api\/users'/);
  assert.throws(() => Matcher.of('GET'), /a method and a URL/);
  assert.throws(() => Matcher.of([]), /not empty/);
  assert.throws(() => Matcher.of({ where: async () => false }).match(view('http://x.test/')), /cannot be async/);
});

test('any spec gives a clear error or a verdict that agrees with its differences', () => {
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(...'/*:?&=%#.()[]\\ aZ9é', 'GET ', 'http://') }),
    fc.string({ unit: 'binary' }),
  );
  const match = fc.record(
    {
      method: text,
      url: text,
      query: fc.anything(),
      headers: fc.anything(),
      body: fc.anything(),
      operation: text,
      variables: fc.anything(),
    },
    { requiredKeys: [] },
  );
  const property = fc.property(
    fc.oneof(text, match, fc.anything()),
    fc.webUrl({ withQueryParameters: true }),
    fc.json(),
    (spec, url, body) => {
      let matcher;
      try {
        matcher = Matcher.of(spec, BASE);
      } catch (error) {
        return assert.ok(isClearError(error), error);
      }
      const request = view(url, { method: 'POST', body });
      assert.equal(matcher.match(request) !== undefined, matcher.differences(request).length === 0);
    },
  );
  holds(property, 1000);
});
