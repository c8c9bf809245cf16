import { testStack } from './support/harness.js';

testStack({ name: 'socket-io-upgrade', secrets: ['copper-kettle-5521', /"token":"(?<token>[\w-]+)"/] });
