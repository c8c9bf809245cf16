import { testStack } from './support/harness.js';

testStack({ name: 'phoenix', replaysSlowly: true, secrets: ['medlar-lantern-8053', /[?&]token=(?<token>[\w-]+)/] });
