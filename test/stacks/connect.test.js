import { testStack } from './support/harness.js';

testStack({ name: 'connect', secrets: ['quince-ladder-4417', /Bearer (?<token>[\w-]+)/] });
