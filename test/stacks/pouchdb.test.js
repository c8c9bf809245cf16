import { testStack } from './support/harness.js';

testStack({ name: 'pouchdb', secrets: ['larder&shelf/4408'] });
