import { testStack } from './support/harness.js';

testStack({
  name: 'signalr',
  secrets: [
    'damson-kettle-2608',
    /access_token=(?<accessToken>[\w-]+)/,
    /"apiKey":"(?<apiKeyInJson>[\w-]+)"/,
    // Between the two is the head of a string of 32 bytes.
    /apiKey\uFFFD (?<apiKeyInMessagePack>[\w-]{32})/,
  ],
});
