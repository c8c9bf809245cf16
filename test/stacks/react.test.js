import { testStack } from './support/harness.js';

testStack({ name: 'react', nodeEnv: 'development' });
