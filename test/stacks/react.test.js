import { testStack } from './support/harness.js';

testStack({
  name: 'react',
  nodeEnv: 'development',
  secrets: ['mop & bucket #9172', /\bsid=(?<sessionCookie>[\w-]+)/, /"csrfToken":"(?<csrfToken>[\w-]+)"/],
});
