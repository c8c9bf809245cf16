import { testStack } from './support/harness.js';

testStack({ name: 'mqtt', secrets: ['rowan-compass-7342'] });
