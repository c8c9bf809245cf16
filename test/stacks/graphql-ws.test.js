import { testStack } from './support/harness.js';

testStack({ name: 'graphql-ws', secrets: [/"authToken":"(?<authToken>[\w-]+)"/] });
