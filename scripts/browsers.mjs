import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Installers on Windows and macOS put nothing on the PATH. */
function installed(windows, mac) {
  const { PROGRAMFILES, LOCALAPPDATA, 'PROGRAMFILES(X86)': x86 } = process.env;
  return [
    ...[PROGRAMFILES, x86, LOCALAPPDATA].filter(Boolean).map((folder) => path.join(folder, windows)),
    ...['/', os.homedir()].map((folder) => path.join(folder, 'Applications', mac)),
  ];
}

/** Each program, by the environment variable that names it, with its usual names and its Debian package. */
export const PROGRAMS = {
  CHROME_BIN: {
    names: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    installedAt: installed('Google/Chrome/Application/chrome.exe', 'Google Chrome.app/Contents/MacOS/Google Chrome'),
    debian: 'chromium',
    puppeteer: 'chrome',
  },
  CHROMEDRIVER_BIN: { names: ['chromedriver'], debian: 'chromium-driver', puppeteer: 'chromedriver' },
  FIREFOX_BIN: {
    names: ['firefox-esr', 'firefox'],
    installedAt: installed('Mozilla Firefox/firefox.exe', 'Firefox.app/Contents/MacOS/firefox'),
    debian: 'firefox-esr',
    puppeteer: 'firefox',
  },
};

export function onPath(name) {
  return (process.env.PATH ?? '')
    .split(path.delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .map((folder) => path.join(folder, process.platform === 'win32' ? `${name}.exe` : name))
    .find((file) => existsSync(file));
}

export function findProgram(variable) {
  const { names, installedAt = [] } = PROGRAMS[variable];
  return process.env[variable] || names.map(onPath).find(Boolean) || installedAt.find(existsSync);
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
