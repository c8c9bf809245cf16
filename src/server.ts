import { preload } from './hosts/server/preload';

preload();
