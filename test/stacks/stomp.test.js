import { testStack } from './support/harness.js';

testStack({
  name: 'stomp',
  secrets: ['sloe-trumpet-6190', /Authorization:Bearer (?<token>[\w-]+)/],
});
