import { existsSync } from 'node:fs';
import { groupBy, minBy } from '../base/collections';
import { moment } from '../base/moment';
import { displayPath } from '../base/read-file';
import { count, messageOf } from '../base/text';
import { Entry } from '../har/entry';
import { entryIdentity, type HarEntry } from '../har/format';
import { readHar } from '../har/read-har';
import { NetworkError, type HttpRequest } from '../http/message';
import { requestLine } from '../http/url';
import type { Explanation } from '../matching/explanation';
import { remoteness } from '../matching/matcher';
import { describeCall } from '../replay/describe-call';
import type { FieldReader } from '../replay/fields';
import { RECORD_AGAIN, adviceOn } from '../replay/miss-advice';
import { NO_SLOTS, compare, forShow } from '../replay/pattern';
import { Player, type PlayerOptions } from '../replay/player';
import { hasPlaceholder } from '../secrets/placeholder';
import type { Redactor } from '../secrets/redactor';
import { placesOfSecrets } from './audit';
import { toEntries, type Capture } from './capture';
import { noteGivenValues } from './given-values';
import { mergeEntries } from './merge';
import { updateRecording, type Undo } from './update';
import { isSocketUrl } from '../http/socket';

const ONE_RUN_MS = 600_000;

export interface RecordingOptions extends PlayerOptions {
  name: string;
  file: string;
  /** Whose entries these are, among those of all the scenarios that use the name. */
  owner: string | undefined;
  baseUrl: string | undefined;
  read: FieldReader;
}

export interface SaveOptions {
  redactor: Redactor | undefined;
  keepsUnrecorded: boolean;
  dropsOwnIfEmpty: boolean;
  isExpired: (entry: Entry) => boolean;
  warn: (message: string) => void;
}

/** One recording file, as one stretch of one scenario uses it. */
export class Recording {
  readonly captures: Capture[] = [];
  /** Entries that were served as they are, each with the moment that it was first asked for. */
  readonly replayed = new Map<Entry, number>();
  #loaded: { entries: Entry[]; numbers: Map<Entry, number>; own: Entry[]; player: Player } | Error | undefined;
  #undo: Undo | undefined;
  #savedState = '';
  /** Requests beside the entry they were given or came nearest to, where that entry has placeholders. */
  readonly #compared: [recorded: HttpRequest, sent: HttpRequest][] = [];

  readonly path: string;

  constructor(readonly options: RecordingOptions) {
    this.path = displayPath(options.file);
  }

  /** Reads the file the first time. Throws, each time, if it is broken. */
  get player(): Player {
    return this.#load().player;
  }

  /** Of the entries meant for this scenario, those that no request has asked for. */
  get unused(): Entry[] {
    if (!this.#loaded) return [];
    const { entries, own, player } = this.#load();
    const used = player.conversations.flatMap(({ turns }) => turns.filter(({ isUsed }) => isUsed));
    const asked = new Set([...used.map(({ entry }) => entry), ...this.replayed.keys()]);
    const lenders = new Set([...asked].map(({ har }) => har._scenario));
    const meant = own.length > 0 ? own : entries.filter(({ har }) => lenders.size === 0 || lenders.has(har._scenario));
    return meant.filter((entry) => !asked.has(entry) && !entry.har._unanswered);
  }

  /** Format 1 did not record WebSockets, so it cannot say that the page opened none. */
  get knowsSockets(): boolean {
    const meant = this.#meant;
    return meant.length === 0 || meant.some(({ har, isSocket }) => har._sentAt !== undefined || isSocket);
  }

  /** The page's time when the scenario was last recorded. NaN if it never was. */
  get startedAt(): number {
    const starts = this.#meant.map(({ pageTime, har }) => pageTime - (har._sentAt ?? 0)).filter(Number.isFinite);
    // Entries that did not change when it was recorded again keep their older dates.
    const latest = starts.reduce((a, b) => Math.max(a, b), -Infinity);
    return starts.length > 0 ? starts.reduce((a, b) => (latest - b < ONE_RUN_MS ? Math.min(a, b) : a), latest) : NaN;
  }

  /** The scenario's own entries, or if it has none, those that it would borrow. */
  get #meant(): Entry[] {
    const { entries, own } = this.#load();
    return own.length > 0 ? own : entries;
  }

  /** The player, if replay has asked for it and the file is sound. */
  get openPlayer(): Player | undefined {
    return this.#loaded && 'player' in this.#loaded ? this.#loaded.player : undefined;
  }

  noteComparison(recorded: HttpRequest, sent: HttpRequest): void {
    if (hasPlaceholder(recorded.url) || recorded.body?.includes('REDACTED_')) this.#compared.push([recorded, sent]);
  }

  /** What requests have sent in the place of placeholders since this was last asked. Nothing else may show it to be secret. */
  takeSentSecrets(): string[] {
    const { read } = this.options;
    return this.#compared.splice(0).flatMap(([recorded, request]) => {
      const sent = read(request).values;
      return [...read(recorded).values].flatMap(([field, value]) => {
        const [then, now] = [value, sent.get(field) ?? ''].map((text) => (field === 'path' ? text.split('/') : [text]));
        return now!.filter((piece, index) => piece && hasPlaceholder(then![index] ?? ''));
      });
    });
  }

  describe(entry: Entry): string {
    return requestLine(this.player.requestOf(entry), this.options.baseUrl);
  }

  placeOf(...entries: Entry[]): string {
    const numbers = entries.map((entry) => this.#load().numbers.get(entry));
    return `${this.path}, ${entries.length > 1 ? 'entries' : 'entry'} ${numbers.join(', ')}`;
  }

  /** Of the requests made, the one nearest to an entry, and how it differs. */
  nearestTo(entry: Entry, requests: HttpRequest[]): Explanation['closest'] {
    const { read } = this.options;
    const recorded = read(this.player.requestOf(entry));
    const compared = requests.map((request) => ({
      request,
      found: compare(recorded, NO_SLOTS, read(request), () => false).differences,
    }));
    const best = minBy(compared, ({ found }) => remoteness(found));
    return (
      best && {
        line: requestLine(best.request, this.options.baseUrl),
        differences: best.found.map(forShow),
        expectedAs: 'recorded',
      }
    );
  }

  explainMiss(request: HttpRequest, read: FieldReader): Explanation {
    const { entries, player } = this.#load();
    const isSocket = isSocketUrl(request.url);
    const headline = isSocket
      ? `No recorded socket for ${request.url}`
      : `No recorded response for ${requestLine(request, this.options.baseUrl)}`;
    const closest = player.closest(request, read);
    if (!closest) {
      const state = existsSync(this.options.file) ? `no ${isSocket ? 'sockets' : 'entries'}` : 'not recorded yet';
      return {
        headline,
        facts: [['recording', `${this.path} (${state})`]],
        advice: `Record it with MOCK_MODE=record, or ${isSocket ? 'mock it with mockSocket, or add it to allow' : 'mock the request'}.`,
      };
    }
    const { turn, sent, differences, call } = closest;
    const { baseUrl } = this.options;
    this.noteComparison(turn.request, sent);
    const facts: Explanation['facts'] = [['recording', `${this.path} (${count(entries.length, 'entry', 'entries')})`]];
    if (call) facts.push(['batch', `call ${call.number} of ${call.of}: ${describeCall(sent, baseUrl)}`]);
    return {
      headline,
      facts,
      closest: { line: describeCall(turn.request, baseUrl), differences, expectedAs: 'recorded' },
      advice: adviceOn(closest),
      quotes: turn.entry.request,
    };
  }

  explainEntry(entry: Entry, problem: string): Explanation {
    return {
      headline: `The recorded response for ${this.describe(entry)} ${problem}`,
      facts: [['recording', this.path]],
      advice: `To renew it, ${RECORD_AGAIN}.`,
      quotes: entry.request,
    };
  }

  /** Can be called again as more is captured: the earlier save is taken back first, so the file changes once. */
  async save({ redactor, keepsUnrecorded, dropsOwnIfEmpty, isExpired, warn }: SaveOptions): Promise<void> {
    const state =
      this.captures
        .map(({ outcome, socket }) => `${Boolean(outcome)}${socket?.messages.length}${Boolean(socket?.closing)}`)
        .join() || 'none';
    if (state === this.#savedState) return;
    const { name, file, owner, origins, read, follows } = this.options;
    try {
      const fresh = await toEntries(this.#capturesInRecordedValues(), redactor, read, moment());
      noteGivenValues(fresh, read, (value) => this.options.wasGivenElsewhere(value));
      // With nothing captured, a scenario that was recorded anew drops its own old entries and no others.
      if (fresh.length === 0 && !(dropsOwnIfEmpty && owner !== undefined && existsSync(file))) return;
      const dropOwn = (old: Entry[]) => old.map(({ har }) => har).filter(({ _scenario }) => _scenario !== owner);
      const replayed = new Map([...this.replayed].map(([{ har }, time]) => [entryIdentity(har), time]));
      const rules = {
        owner,
        origins,
        read,
        keepsUnrecorded,
        follows,
        replayedAt: ({ har }: Entry) => (replayed.size > 0 ? replayed.get(entryIdentity(har)) : undefined),
        mustRenew: (entry: Entry) =>
          isExpired(entry) || (redactor !== undefined && placesOfSecrets(entry, redactor).length > 0),
      };
      const merge = (old: Entry[]) => {
        const merged = mergeEntries(old, fresh, rules);
        for (const warning of this.#newErrors(old, merged)) warn(warning);
        return merged;
      };
      await this.undo();
      this.#undo = await updateRecording(file, name, fresh.length > 0 ? merge : dropOwn, warn);
      this.#savedState = state;
    } catch (error) {
      throw new Error(`Cannot save ${this.path}: ${messageOf(error)}. The file is as it was.`, { cause: error });
    }
  }

  async undo(): Promise<void> {
    const undo = this.#undo;
    this.#undo = undefined;
    await undo?.();
  }

  /** After a save, so that replay serves what was just recorded. */
  reload(): void {
    if (this.captures.length > 0) this.#loaded = undefined;
  }

  /** What is added to a recording while it replays has to name things by the ids that the recording has. */
  #capturesInRecordedValues(): Capture[] {
    const bindings = this.replayed.size > 0 ? this.openPlayer?.conversations[0]?.values.bindings : undefined;
    if (!bindings) return this.captures;
    return this.captures.map(({ request, outcome, ...capture }) => ({
      ...capture,
      request: bindings.recordedRequest(request),
      outcome: outcome && !(outcome instanceof NetworkError) ? bindings.recordedResponse(outcome) : outcome,
    }));
  }

  /** A page may swallow such an error, so that a run with no backend passes and replaces good answers. */
  #newErrors(old: Entry[], merged: HarEntry[]): string[] {
    const known = new Set(old.map(({ har }) => har.response));
    return merged
      .filter((har) => har.response?._error && !har._unanswered && !known.has(har.response))
      .map(
        (har) =>
          `${this.path} now answers ${requestLine(new Entry(har).request, this.options.baseUrl)} with the network error ${String(har.response!._error)}. If its server was down, start it and ${RECORD_AGAIN}.`,
      );
  }

  #load() {
    if (!this.#loaded) {
      const { file, owner } = this.options;
      try {
        const entries = existsSync(file) ? readHar(file).entries : [];
        const own = entries.filter(({ har }) => har._scenario === owner);
        const others = groupBy(entries, ({ har }) => har._scenario);
        others.delete(owner);
        const numbers = new Map(entries.map((entry, index) => [entry, index + 1]));
        this.#loaded = { entries, numbers, own, player: new Player([own, ...others.values()], this.options) };
      } catch (error) {
        this.#loaded = error as Error;
      }
    }
    if ('player' in this.#loaded) return this.#loaded;
    throw this.#loaded;
  }
}
