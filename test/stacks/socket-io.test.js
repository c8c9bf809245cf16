import { testStack } from './support/harness.js';

testStack({ name: 'socket-io', secrets: ['Jd8sK2vQ7nXw4TzB9mLc5RfY'] });
