import { getOrAdd } from '../base/collections';
import type { TestValues } from '../har/format';
import type { Settings } from '../options/settings';
import { setDrawing, type Drawing } from '../test-values/draws';
import { OWN, type Values } from '../test-values/ledger';
import type { Session } from './session';

const covered = new Map<string, Promise<void>>();
const storedIn = new Map<string, Values>();

/** From now on, what the test's code draws goes by this session. Resolves once that holds for every copy of faker. */
export function followDraws(session: Session): Promise<void> | undefined {
  const { recordsValues, mode } = session.settings;
  if (!recordsValues || (session.period?.polly.mode ?? mode) === 'passthrough') return undefined;
  const root = session.host.root();
  if (covered.size === 0)
    (require('../test-values/platform') as typeof import('../test-values/platform')).coverPlatform();
  setDrawing(() => drawingIn(session, root));
  const { coverGenerators } = require('../test-values/generators') as typeof import('../test-values/generators');
  return getOrAdd(covered, root, () => coverGenerators(root));
}

function drawingIn(session: Session, root: string): Drawing | undefined {
  const { period, scenario, isInScenario } = session;
  const settings = period?.settings ?? session.settings;
  const mode = period?.polly.mode ?? settings.mode;
  if (!settings.recordsValues || mode === 'passthrough') return undefined;
  const recordedOwn = (): TestValues[string] | undefined => {
    const recording = period?.polly.mainRecording;
    const notes = mode === 'replay' ? recording?.notes : recording?.formerNotes;
    if (mode === 'replay' && notes && !notes.values)
      scenario.warnOnce(
        'testValues',
        'A recording is from before the values that tests make up were recorded, so those are fresh. Record again with MOCK_MODE=record.',
      );
    return notes?.values && (notes.values[OWN] ?? {});
  };
  return {
    root,
    isReplay: mode === 'replay',
    own: isInScenario ? scenario.values.draws : undefined,
    recordedOwn,
    recordedAtLoad: () => atLoadIn(settings),
    timeOffset: () => period!.clockOffset || period!.polly.mainRecording.startedAt - period!.startedAt || 0,
  };
}

function atLoadIn({ recordingsDir }: Settings): Values {
  const { storedAtLoad } = require('../test-values/stored-at-load') as typeof import('../test-values/stored-at-load');
  return getOrAdd(storedIn, recordingsDir, () => storedAtLoad(recordingsDir));
}
