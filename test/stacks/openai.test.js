import { testStack } from './support/harness.js';

testStack({ name: 'openai', secrets: ['sk-test-Vq7mZ2xKd94LbT0wHc6RyN3uJf8A'] });
