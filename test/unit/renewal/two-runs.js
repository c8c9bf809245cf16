import { readHar } from '../../../dist/har/read-har.js';
import { compareRecordings } from '../../../dist/renewal/changes.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { harFilesIn, recordingIn } from '../../support/files.js';

const START = Date.parse('2031-01-15T10:20:30.456Z');

/** A row's backend and page, under a clock that moves only between runs. */
export function rowRunner(t, { answer, visit = ({ fetch }) => fetch('/thing'), later = 90_123, options }) {
  t.mock.timers.enable({ apis: ['Date'], now: START });
  let [current, state] = [];
  const browser = fakeBrowser({ backend: (request) => answer(current, request, state), ...options });
  return {
    browser,
    replay: (run) => browser.replay(() => visit(browser, run)),
    async record(run, ms = later) {
      [current, state] = [run, {}];
      t.mock.timers.tick(ms);
      await browser.record(() => visit(browser, run));
      return { text: recordingIn(browser.root), entries: readHar(harFilesIn(browser.root)[0]).entries };
    },
  };
}

/** What `diff` makes of two saves. */
export const diffOf = (before, after) => compareRecordings(before.entries, after.entries);
