import { testStack } from './support/harness.js';

testStack({ name: 'socket-io-upgrade' });
