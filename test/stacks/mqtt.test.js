import { testStack } from './support/harness.js';

testStack({ name: 'mqtt', replaysSlowly: true, secrets: ['rowan-compass-7342'] });
