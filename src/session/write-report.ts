import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { messageOf } from '../base/text';
import type { Scenario } from './scenario';

/** Writes a failed scenario's traffic report, and returns its path. Synchronous, as reporters read artifacts at once. */
export function writeReport(scenario: Scenario, folder: string): string | undefined {
  if (!scenario.hasMocked) return undefined;
  const { mask, log } = scenario;
  const title = mask.text(scenario.title ?? 'Scenario');
  const slug = title.replace(/[^\p{L}\p{N}]+/gu, '_').slice(0, 60);
  const file = path.join(folder, `${slug}_${createHash('md5').update(title).digest('hex').slice(0, 6)}.traffic.html`);
  try {
    const { renderReport } = require('../report/page') as typeof import('../report/page');
    const now = Date.now();
    const absent = scenario.neverSent.map((each) => ({
      ...each,
      error: 'none',
      source: 'never sent',
      startedAt: now,
      endedAt: now,
    }));
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, renderReport(title, [...log.exchanges, ...absent], mask));
    return file;
  } catch (error) {
    scenario.warn(`The traffic report could not be written: ${messageOf(error)}`);
    return undefined;
  }
}
