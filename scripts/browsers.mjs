import { existsSync } from 'node:fs';
import path from 'node:path';

/** Each program, by the environment variable that names it, with its usual names and its Debian package. */
export const PROGRAMS = {
  CHROME_BIN: {
    names: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    debian: 'chromium',
    puppeteer: 'chrome',
  },
  CHROMEDRIVER_BIN: { names: ['chromedriver'], debian: 'chromium-driver', puppeteer: 'chromedriver' },
  FIREFOX_BIN: { names: ['firefox-esr', 'firefox'], debian: 'firefox-esr', puppeteer: 'firefox' },
};

export function onPath(name) {
  return (process.env.PATH ?? '')
    .split(path.delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .map((folder) => path.join(folder, name))
    .find((file) => existsSync(file));
}

export function findProgram(variable) {
  return process.env[variable] || PROGRAMS[variable].names.map(onPath).find(Boolean);
}

export const CHROME_ARGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // Whatever a test or a HAR file names, only this machine can be reached.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
  // Chromium refuses to start as root with its sandbox on.
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];
