import { testStack } from './support/harness.js';

testStack({
  name: 'oidc',
  routes: ['/', '/callback'],
  options: { resourceTypes: 'all' },
  secrets: [
    'difference-engine-1843',
    /[?&]code=(?<code>[\w-]+)/,
    /code_verifier=(?<codeVerifier>[\w-]+)/,
    /"access_token":"(?<accessToken>[\w-]+)"/,
    /"id_token":"[\w-]+\.[\w-]+\.(?<idTokenSignature>[\w-]+)"/,
    /\b_session=(?<sessionCookie>[\w-]+)/,
  ],
});
