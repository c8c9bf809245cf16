import { existsSync, statSync } from 'node:fs';
import { moment } from '../base/moment';
import { displayPath } from '../base/read-file';
import { count, formatSize } from '../base/text';
import type { FieldReader } from '../conversation/fields';
import { Entry } from '../har/entry';
import { entryIdentity, type HarEntry, type Origins, type Owners } from '../har/format';
import { BodyHashes } from '../har/shared-bodies';
import { requestLine } from '../http/url';
import type { IgnoredParts } from '../renewal/ignored-parts';
import { errorIn, lostAnswers } from '../renewal/lost-answers';
import type { MergeRules } from '../renewal/merge';
import type { EntryNoise } from '../renewal/noise';
import type { Redactor } from '../secrets/redactor';
import { RECORD_AGAIN } from '../verdict/miss-advice';
import { placesOfSecrets } from './audit';
import { shareBodies, type Sharing } from './body-sharing';
import { lacksFacts, toEntries, type Capture } from './capture';
import { moveRecording, underPresentOwner, type FormerName } from './former-name';
import { noteGivenValues } from './given-values';
import { writeNoiseNote } from './noise-notes';
import { ownerToReplay } from './owners';
import { placeEntries, type Recorder } from './placement';
import { redactionNote } from './redaction-note';
import { updateRecording, type Undo } from './update';

const SUGGEST_SHARING_FROM = 5 * 1024 * 1024;

export interface Destination {
  name: string;
  file: string;
  /** Whose entries these are, among those of all the scenarios that use the name. */
  owner: string | undefined;
  former: FormerName;
  baseUrl: string | undefined;
  origins: Origins;
  read: FieldReader;
  follows: boolean;
  wasGivenElsewhere(value: string): boolean;
}

export interface SaveOptions {
  redactor: Redactor | undefined;
  ignored: IgnoredParts;
  keepsUnrecorded: boolean;
  /** The scenario is replaying, and records only what it lacks. */
  isAdding: boolean;
  dropsOwnIfEmpty: boolean;
  sharing: Sharing | undefined;
  /** `clock` is `'recorded'`. */
  keepsClock: boolean;
  isExpired: (entry: Entry) => boolean;
  /** Deviations fail, so an entry that lacks the facts to judge by is renewed. */
  needsFacts: boolean;
  /** `saved` are the fresh entries, as they will be in the file. */
  recorder: (saved: Entry[]) => Recorder;
  ignoredHeaders: ReadonlySet<string>;
  warn: (message: string) => void;
  warnOnce: (topic: string, message: string) => void;
}

/** Puts what one scenario captured into its file. `replayed` are the entries that it was served meanwhile. */
export async function saveCaptures(
  captures: Capture[],
  replayed: Map<Entry, number>,
  to: Destination,
  options: SaveOptions,
  onPlaced: (owner: string | undefined) => void,
): Promise<Undo | undefined> {
  const { file, owner, former, read } = to;
  const { redactor, sharing } = options;
  const fresh = await toEntries(captures, redactor, read, moment());
  noteGivenValues(fresh, read, (value) => to.wasGivenElsewhere(value));
  const attempted = await entriesWithErrors(captures, redactor, read);
  // With nothing captured, a scenario that was recorded anew drops its own old entries and no others.
  const dropsOwn = options.dropsOwnIfEmpty && owner !== undefined && [file, former.file].some(existsSync);
  if (fresh.length === 0 && !dropsOwn) return undefined;

  const hashes = new BodyHashes();
  let noise: EntryNoise[] = [];
  let noteOnSecrets: ReturnType<typeof redactionNote>;
  const rules: MergeRules = { ...mergeRules(replayed, to, options), hashes, onNoise: (found) => (noise = found) };
  const moveBack = await moveRecording(former.file, file);
  const recorder = options.recorder(fresh);
  const change = async (stored: Entry[], owners: Owners) => {
    const old = underPresentOwner(stored, former, owner);
    const { owner: before, lender } = ownerToReplay(
      owners,
      new Set(old.map(({ har }) => har._scenario)),
      owner,
      recorder.identity,
      recorder.root,
    );
    if (!lender) refuseToLoseAnswers(old, attempted, { ...rules, owner: before }, to.baseUrl);
    const { owner: placed, entries: merged } = placeEntries(old, owners, fresh, rules, recorder);
    onPlaced(placed);
    warnOfNewErrors(old, merged, to, options.warn);
    noteOnSecrets = redactor && redactionNote(file, old, fresh, redactor);
    const written = sharing ? await shareBodies(merged, fresh, placed, sharing, hashes) : merged;
    // Copies count as a change, so that a file which has moved gets its new name inside too.
    return moveBack ? written.map((har) => ({ ...har })) : written;
  };
  try {
    const undo = await updateRecording(file, to.name, change, options.warn);
    writeNoiseNote(file, owner, noise);
    if (undo && noteOnSecrets) options.warnOnce(noteOnSecrets.topic, noteOnSecrets.text);
    if (!sharing) suggestSharing(file, options);
    return async () => void (await undo?.(), await moveBack?.());
  } catch (error) {
    await moveBack?.();
    throw error;
  }
}

function mergeRules(
  served: Map<Entry, number>,
  to: Destination,
  { redactor, ignored, keepsUnrecorded, isExpired, needsFacts, ignoredHeaders, keepsClock, sharing }: SaveOptions,
): MergeRules {
  const identityOf = ({ har }: Entry) =>
    entryIdentity(har._scenario === to.former.owner ? { ...har, _scenario: to.owner } : har);
  const replayed = new Map([...served].map(([entry, time]) => [identityOf(entry), time]));
  return {
    ...to,
    ignored,
    ignoredHeaders,
    keepsClock,
    keepsUnrecorded,
    replayedAt: (entry) => (replayed.size > 0 ? replayed.get(identityOf(entry)) : undefined),
    mustRenew: (entry) =>
      isExpired(entry) ||
      (needsFacts && lacksFacts(entry)) ||
      entry.har._sealed !== undefined ||
      hasLostItsBodyFile(sharing ? entry : new Entry(entry.har, entry.attachments)) ||
      (redactor !== undefined && placesOfSecrets(entry, redactor).length > 0),
  };
}

/** Where bodies are shared, sharing mends the file of one that has not changed, so only there may an entry stand for it. */
function hasLostItsBodyFile(entry: Entry): boolean {
  const outcome = entry.har.response?.content?._sharedBody === undefined ? undefined : entry.outcome();
  return outcome !== undefined && 'bodyMissing' in outcome && outcome.bodyMissing !== undefined;
}

/** Every capture, also those that the options leave out of the file. None if no request met a network error. */
async function entriesWithErrors(
  captures: Capture[],
  redactor: Redactor | undefined,
  read: FieldReader,
): Promise<Entry[]> {
  if (!captures.some(({ outcome }) => (errorIn(outcome)?.reason ?? 'aborted') !== 'aborted')) return [];
  const all = captures.map((capture) => ({ ...capture, keepsFailures: true, beforePersist: undefined }));
  return toEntries(all, redactor, read, moment());
}

function refuseToLoseAnswers(old: Entry[], attempted: Entry[], rules: MergeRules, baseUrl: string | undefined): void {
  if (attempted.length === 0) return;
  const own = old.filter(
    (entry) => [rules.owner, undefined].includes(entry.har._scenario) && rules.replayedAt(entry) === undefined,
  );
  const [first, ...others] = lostAnswers(own, attempted, { ...rules, isCausal: false });
  if (!first) return;
  throw new Error(
    `${requestLine(first.old.request, baseUrl)}${others.length > 0 ? ` and ${count(others.length, 'more request')}` : ''} met a network error (${first.error.reason}), ` +
      `which would replace a good answer. If the backend is down, start it and ${RECORD_AGAIN}. ` +
      'To record such an error on purpose, delete the entry or the recording first; or mock it with { abort: true }',
  );
}

function warnOfNewErrors(
  old: Entry[],
  merged: HarEntry[],
  { file, baseUrl }: Destination,
  warn: SaveOptions['warn'],
): void {
  const known = new Set(old.map(({ har }) => har.response));
  for (const har of merged.filter((each) => each.response?._error && !each._unanswered && !known.has(each.response))) {
    warn(
      `${displayPath(file)} now answers ${requestLine(new Entry(har).request, baseUrl)} with the network error ${String(har.response!._error)}. If its server was down, start it and ${RECORD_AGAIN}.`,
    );
  }
}

function suggestSharing(file: string, { warnOnce }: SaveOptions): void {
  const size = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  if (size > SUGGEST_SHARING_FROM)
    warnOnce(
      'sharedBodies',
      `${displayPath(file)} is ${formatSize(size)}. With sharedBodies: true, a large body is saved once for all recordings.`,
    );
}
