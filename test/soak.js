// Usage: npm run soak [-- driver ...]
import { spawn } from 'node:child_process';
import { DRIVERS } from './browser/support/abilities.js';
import { runSuite } from './browser/support/suite.js';

const ROUNDS = Number(process.env.ROUNDS ?? 10);

const drivers = process.argv.length > 2 ? process.argv.slice(2) : DRIVERS;
const unknown = drivers.find((driver) => !DRIVERS.includes(driver));
if (unknown) throw new Error(`There is no driver "${unknown}". The drivers: ${DRIVERS.join(', ')}.`);

const waiting = Array(ROUNDS).fill(drivers).flat();
const passed = Object.fromEntries(drivers.map((driver) => [driver, 0]));

async function takeRuns() {
  for (let driver = waiting.shift(); driver; driver = waiting.shift()) {
    try {
      console.log(`${driver}: ${await runSuite(driver)}`);
      passed[driver]++;
    } catch (error) {
      console.log(`${driver} failed:\n${error.message}`);
      process.exitCode = 1;
    }
  }
}

// Two runs at a time load each other. The last one has a busy loop for company.
const lanes = [takeRuns(), takeRuns()];
await Promise.race(lanes);
const busy = spawn(process.execPath, ['-e', 'for (;;);']);
await Promise.all(lanes).finally(() => busy.kill());

for (const driver of drivers) console.log(`${driver}: ${passed[driver]} of ${ROUNDS} runs passed`);
