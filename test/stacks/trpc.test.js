import { testStack } from './support/harness.js';

testStack({ name: 'trpc', secrets: ['desk_7Hq2Lx9Vb4Nw6Zr1Ks8Mt3Pc'] });
