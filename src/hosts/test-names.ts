import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RedactOptions } from '../secrets/names';
import { redactTitle } from '../secrets/titles';
import type { ScenarioName } from '../session/scenario';

/** A test as its runner calls it. `suite` is empty at the top level. */
export interface Titles {
  suite: string;
  title: string;
}

export function scenarioName(present: Titles, former = present): ScenarioName {
  const joined = ({ suite, title }: Titles) => ({
    title: `${suite}: ${title}`,
    recording: suite ? `${suite}/${title}` : title,
  });
  return { ...joined(present), former: joined(former) };
}

/** A tag says how a test is run, and changes without the test changing. */
export function withoutTags(title: string): string {
  return title
    .replace(/"(?:[^"\\]|\\.)*"|(^|\s+)@[\w-]\S*/g, (all, tag: string | undefined) => (tag === undefined ? all : ''))
    .trim();
}

/** A title as it may be saved. Only its own slashes make folders, and not those of a row's URL. */
export function plainTitle(title: string, redact: RedactOptions | undefined): string {
  return redactTitle(withoutTags(title), redact).replace(/[{[].*/s, (row) => row.replaceAll('/', '%2F'));
}

export function numbered(title: string, nth: number): string {
  return nth <= 1 ? title : `${title} #${nth}`;
}

/** The name of what a runner's hooks for a whole suite record. */
export function hookName(
  suite: string,
  when: 'before' | 'after',
  redact: RedactOptions | undefined,
  nth = 1,
): ScenarioName {
  return { ...scenarioName({ suite: plainTitle(suite, redact), title: numbered(`(${when} all)`, nth) }), isHook: true };
}

/** Of work outside any suite, such as `(setup)`. */
export function setupName(title: string, isForWholeRun: boolean): ScenarioName {
  return { title, recording: title, isHook: true, isForWholeRun };
}

export function relativeName(root: string, file: string): string {
  return path
    .relative(root, file.startsWith('file:') ? fileURLToPath(file) : path.resolve(root, file))
    .replaceAll('\\', '/');
}

/** Two files may have a test of the same title. */
export function inFile(name: ScenarioName, root: string, file: string | undefined): ScenarioName {
  return file ? { ...name, identity: { file: relativeName(root, file) } } : name;
}
