import { testStack } from './support/harness.js';

testStack({
  name: 'posthog',
  secrets: ['juniper-easel-2946', /Bearer (?<token>[\w-]+)/],
  telemetry: {
    muted: [/^\w+ \/(e|i\/v0\/e)\//],
    recorded: [/^POST \/flags\//, /^GET \/array\/\w+\/config/, /^POST \/orders$/],
  },
});
