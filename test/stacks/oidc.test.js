import { testStack } from './support/harness.js';

testStack({ name: 'oidc', routes: ['/', '/callback'], options: { resourceTypes: 'all' } });
