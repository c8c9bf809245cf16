import { chmodSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { chromeLaunch } from './drivers.js';
import { ROOT, tempFile } from './files.js';
import { TestServer, html } from './server.js';

export const DOCS = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const readDoc = (name) => readFileSync(path.join(ROOT, name), 'utf8');

export function anchorsIn(name) {
  const headings = readDoc(name).match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

/** A page's code blocks. One that starts with a comment such as `// a_test.js` is a whole file of that name. */
export function blocksIn(name) {
  return [...readDoc(name).matchAll(/^```(\w*)\n([^]*?)^```/gm)].map(([, language, code]) => ({
    language,
    code,
    file: /^(?:\/\/|#) (\S+\.\w+)\n/.exec(code)?.[1],
  }));
}

export function filesIn(name, appUrl) {
  return Object.fromEntries(
    blocksIn(name)
      .filter(({ file }) => file)
      .map(({ file, code }) => [file, code.replaceAll('http://localhost:3000', appUrl)]),
  );
}

/** The app that the docs' examples are written for. */
export async function startDocsApp() {
  const app = await new TestServer().start();
  app.on(
    '/users',
    html(
      '<p id="names"></p><script>fetch("/api/users").then((r) => r.json()).then((users) => (names.textContent = users.map((user) => user.name)))</script>',
    ),
  );
  app.on('/api/users', { body: [{ name: 'Grace' }] });
  app.on('/api/guests', ({ body }) => ({ status: 201, body: JSON.parse(body) }));
  return app;
}

/** Lets a config with no browser settings start this machine's Chromium. */
export function browserEnv() {
  const launcher = tempFile(
    'chromium',
    `#!/bin/sh\nexec '${chromeLaunch.executablePath}' '${chromeLaunch.args.join("' '")}' "$@"\n`,
  );
  chmodSync(launcher, 0o755);
  return { PUPPETEER_EXECUTABLE_PATH: launcher, PUPPETEER_SKIP_DOWNLOAD: 'true' };
}
