import { testStack } from './support/harness.js';

testStack({ name: 'trpc-subscription' });
