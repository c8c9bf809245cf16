import { testStack } from './support/harness.js';

testStack({ name: 'openai' });
