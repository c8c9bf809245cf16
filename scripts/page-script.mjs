import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** Makes src/page into the text of one function, on one line so that it shifts no line number of a worker's script. */
export async function bundlePageScript() {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('../src/page/main.ts', import.meta.url))],
    bundle: true,
    minify: true,
    write: false,
    globalName: 'page',
    target: 'es2022',
    supported: { 'template-literal': false },
  });
  const code = outputFiles[0].text.replace(/^"use strict";/, '').trim();
  const boot = `function boot(scope,name,settings,send,workerUrl){"use strict";${code}page.install(boot,scope,name,settings,send,workerUrl)}`;
  writeFileSync(new URL('../dist/page/boot.json', import.meta.url), JSON.stringify(boot));
}
