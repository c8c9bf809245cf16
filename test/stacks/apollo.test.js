import { testStack } from './support/harness.js';

testStack({ name: 'apollo', secrets: ['overdue-folio-6634', /"signIn":"(?<token>[\w-]+)"/] });
