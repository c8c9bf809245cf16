import { testStack } from './support/harness.js';

testStack({
  name: 'sentry',
  secrets: ['hazel-turnstile-5830', /Bearer (?<token>[\w-]+)/],
  telemetry: { muted: [/\/envelope\//], recorded: [/^GET \/parcels$/, /^POST \/parcels$/] },
});
