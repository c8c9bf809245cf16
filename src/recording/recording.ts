import { existsSync } from 'node:fs';
import { minBy } from '../base/collections';
import { displayPath } from '../base/read-file';
import { count, messageOf } from '../base/text';
import type { HttpRequest } from '../http/message';
import { requestLine } from '../http/url';
import type { Explanation } from '../matching/explanation';
import { remoteness } from '../matching/matcher';
import { hasPlaceholder } from '../secrets/placeholder';
import type { Redactor } from '../secrets/redactor';
import { placesOfSecrets } from './audit';
import { toEntries, type Capture } from './capture';
import { Entry } from '../har/entry';
import { differences, forShow } from '../replay/entry-index';
import type { FieldReader } from '../replay/fields';
import { entryIdentity, type HarEntry, type Origins } from '../har/format';
import { mergeEntries } from './merge';
import { RECORD_AGAIN, adviceOn } from '../replay/miss-advice';
import { Player } from '../replay/player';
import { readHar } from '../har/read-har';
import { updateRecording, type Undo } from './update';

export interface RecordingOptions {
  name: string;
  file: string;
  /** Whose entries these are, among those of all the scenarios that use the name. */
  owner: string | undefined;
  origins: Origins;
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
  /** Entries that were served as they are. */
  readonly replayed = new Set<Entry>();
  #loaded: { entries: Entry[]; numbers: Map<Entry, number>; own: Entry[]; player: Player } | Error | undefined;
  #undo: Undo | undefined;
  #savedState = '';
  /** Requests beside the entry they were given or came nearest to, where that entry has placeholders. */
  readonly #compared: [Entry, HttpRequest][] = [];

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
    const lenders = new Set([...player.used].map(({ har }) => har._scenario));
    const meant = own.length > 0 ? own : entries.filter(({ har }) => lenders.size === 0 || lenders.has(har._scenario));
    return meant.filter((entry) => !player.used.has(entry) && !this.replayed.has(entry) && !entry.har._unanswered);
  }

  noteComparison(entry: Entry, request: HttpRequest): void {
    const { url, postData } = entry.har.request;
    if (hasPlaceholder(url) || hasPlaceholder(postData?.text ?? '')) this.#compared.push([entry, request]);
  }

  /** What requests have sent in the place of placeholders since this was last asked. Nothing else may show it to be secret. */
  takeSentSecrets(): string[] {
    const { read } = this.options;
    return this.#compared.splice(0).flatMap(([entry, request]) => {
      const sent = read(request).values;
      return [...read(entry.request).values].flatMap(([field, value]) => {
        const [then, now] = [value, sent.get(field) ?? ''].map((text) => (field === 'path' ? text.split('/') : [text]));
        return now!.filter((piece, index) => piece && hasPlaceholder(then![index] ?? ''));
      });
    });
  }

  describe(entry: Entry): string {
    return requestLine(this.player.requestOf(entry), this.options.baseUrl);
  }

  placeOf(entry: Entry): string {
    return `${this.path}, entry ${this.#load().numbers.get(entry)}`;
  }

  /** Of the requests made, the one nearest to an entry, and how it differs. */
  nearestTo(entry: Entry, requests: HttpRequest[]): Explanation['closest'] {
    const { read } = this.options;
    const recorded = read(this.player.requestOf(entry));
    const compared = requests.map((request) => ({ request, found: differences(recorded, read(request)) }));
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
    const headline = `No recorded response for ${requestLine(request, this.options.baseUrl)}`;
    const closest = player.closest(request, read);
    if (!closest) {
      const state = existsSync(this.options.file) ? 'no entries' : 'not recorded yet';
      return {
        headline,
        facts: [['recording', `${this.path} (${state})`]],
        advice: 'Record it with MOCK_MODE=record, or mock the request.',
      };
    }
    this.noteComparison(closest.entry, request);
    return {
      headline,
      facts: [['recording', `${this.path} (${count(entries.length, 'entry', 'entries')})`]],
      closest: { line: this.describe(closest.entry), differences: closest.differences, expectedAs: 'recorded' },
      advice: adviceOn(closest.differences),
      quotes: closest.entry.request,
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
    const state = `${this.captures.length} ${this.captures.filter(({ outcome }) => outcome).length}`;
    if (state === this.#savedState) return;
    const { name, file, owner, origins, read } = this.options;
    try {
      const fresh = await toEntries(this.captures, redactor, read);
      // With nothing captured, a scenario that was recorded anew drops its own old entries and no others.
      if (fresh.length === 0 && !(dropsOwnIfEmpty && owner !== undefined && existsSync(file))) return;
      const dropOwn = (old: Entry[]) => old.map(({ har }) => har).filter(({ _scenario }) => _scenario !== owner);
      const replayed = new Set([...this.replayed].map(({ har }) => entryIdentity(har)));
      const rules = {
        owner,
        origins,
        read,
        keepsUnrecorded,
        wasReplayed: ({ har }: Entry) => replayed.size > 0 && replayed.has(entryIdentity(har)),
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

  /** A page may swallow such an error, so that a run with no backend passes and replaces good answers. */
  #newErrors(old: Entry[], merged: HarEntry[]): string[] {
    const known = new Set(old.map(({ har }) => har));
    return merged
      .filter((har) => har.response?._error && !har._unanswered && !known.has(har))
      .map(
        (har) =>
          `${this.path} now answers ${requestLine(new Entry(har).request, this.options.baseUrl)} with the network error ${String(har.response!._error)}. If its server was down, start it and ${RECORD_AGAIN}.`,
      );
  }

  #load() {
    if (!this.#loaded) {
      const { file, owner, origins } = this.options;
      try {
        const entries = existsSync(file) ? readHar(file).entries : [];
        const own = entries.filter(({ har }) => har._scenario === owner);
        const others = entries.filter(({ har }) => har._scenario !== owner);
        const numbers = new Map(entries.map((entry, index) => [entry, index + 1]));
        this.#loaded = { entries, numbers, own, player: new Player([own, others], origins) };
      } catch (error) {
        this.#loaded = error as Error;
      }
    }
    if ('player' in this.#loaded) return this.#loaded;
    throw this.#loaded;
  }
}
