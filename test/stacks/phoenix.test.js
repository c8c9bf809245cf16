import { testStack } from './support/harness.js';

testStack({ name: 'phoenix', secrets: ['medlar-lantern-8053', /[?&]token=(?<token>[\w-]+)/] });
