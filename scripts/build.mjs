import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { bundlePageScript } from './page-script.mjs';

const root = new URL('..', import.meta.url);
rmSync(new URL('dist', root), { recursive: true, force: true });
execFileSync(process.execPath, [createRequire(root).resolve('typescript/bin/tsc')], { cwd: root, stdio: 'inherit' });
await bundlePageScript();
