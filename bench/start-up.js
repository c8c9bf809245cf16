import { readFileSync } from 'node:fs';
import path from 'node:path';
import { writeFiles } from '../test/support/files.js';
import { codeceptProject, passes } from '../test/support/run.js';
import { interleave, printComparison } from './measure.js';

export default async function ({ app }) {
  const files = { 'a_test.js': "Feature('F'); Scenario('S', ({ I }) => I.amOnPage('/'));" };
  const projectWith = (options) => codeceptProject({ url: app.url, options, files });
  const projects = {
    'ours, passthrough': projectWith({ autoStart: true }),
    'ours, replay': projectWith({ autoStart: true, mode: 'replay' }),
    'no helper': projectWith({}),
  };
  const { folder } = projects['no helper'];
  writeFiles(folder, {
    'codecept.conf.js': readFileSync(path.join(folder, 'codecept.conf.js'), 'utf8').replace(/MockRequest: .*/, ''),
  });
  const timed = ([name, { run }]) => [
    name,
    async () => {
      const start = performance.now();
      await passes(run());
      return performance.now() - start;
    },
  ];
  printComparison(
    'A whole run of a one-step scenario',
    'ms',
    await interleave(Object.fromEntries(Object.entries(projects).map(timed))),
    ['ours, passthrough', 'ours, replay'],
  );
}
