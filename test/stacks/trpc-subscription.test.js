import { testStack } from './support/harness.js';

testStack({
  name: 'trpc-subscription',
  secrets: ['quiet-stairwell-7310', /connectionParams=%7B%22token%22%3A%22(?<token>[\w-]+)/],
});
