import { testStack } from './support/harness.js';

testStack({ name: 'connect', replaysSlowly: true, secrets: ['quince-ladder-4417', /Bearer (?<token>[\w-]+)/] });
