import { existsSync } from 'node:fs';
import { groupBy, minBy } from '../base/collections';
import { displayPath } from '../base/read-file';
import { count, messageOf } from '../base/text';
import { ignore } from '../base/waiting';
import type { FieldReader } from '../conversation/fields';
import { NO_SLOTS, compare, forShow } from '../conversation/pattern';
import { Entry } from '../har/entry';
import type { HarEntry, Identity, OwnerNotes, Owners, TestValues } from '../har/format';
import { readHar } from '../har/read-har';
import { unsealed } from '../har/sealed';
import { NetworkError, type HttpRequest } from '../http/message';
import { isSocketUrl } from '../http/socket';
import { requestLine } from '../http/url';
import type { Explanation } from '../matching/explanation';
import { remoteness } from '../matching/matcher';
import { placeOfRequest, placeOfResponse } from '../protocols/places';
import { Conversation } from '../replay/conversation';
import { isLoginOnce } from '../replay/earlier-login';
import { Player, type PlayerOptions } from '../replay/player';
import { FollowedValues } from '../test-values/followed-values';
import { withRenamedIds } from '../test-values/renamed-ids';
import { hasPlaceholder } from '../values/placeholder';
import { describeCall } from '../verdict/describe-call';
import { RECORD_AGAIN, adviceOn, adviceOnReport } from '../verdict/miss-advice';
import type { Capture } from './capture';
import { hasFormat1Near } from './former-name';
import { isVariant, ownerToReplay, type Choice } from './owners';
import { saveCaptures, type Destination, type SaveOptions } from './save';
import type { Undo } from './update';

const ONE_RUN_MS = 600_000;

export type RecordingOptions = PlayerOptions &
  Destination & {
    recordingsDir: string;
    identity: Identity | undefined;
    root: string;
    /** What the test has drawn or been handed so far. The same object until there is more. */
    currentValues(): TestValues;
  };

interface Loaded {
  entries: Entry[];
  numbers: Map<Entry, number>;
  own: Entry[];
  owners: Owners;
  choice: Choice;
  player: Player;
}

/** One recording file, as one stretch of one scenario uses it. */
export class Recording {
  readonly captures: Capture[] = [];
  /** Entries that were served as they are, each with the moment that it was first asked for. */
  readonly replayed = new Map<Entry, number>();
  #loaded: Loaded | Error | undefined;
  #undo: Undo | undefined;
  #savedState = '';
  #savedOwner: string | undefined;
  #storedNotes: OwnerNotes | undefined;
  #sealed: Entry[] | undefined;
  #unsealing = Promise.resolve();
  /** Requests beside the entry they were given or came nearest to, where that entry has placeholders. */
  readonly #compared: [recorded: HttpRequest, sent: HttpRequest][] = [];

  constructor(readonly options: RecordingOptions) {}

  /** Under its former name, until it is recorded again. */
  get file(): string {
    const { file, former } = this.options;
    return former.file !== file && !existsSync(file) && existsSync(former.file) ? former.file : file;
  }

  get path(): string {
    return displayPath(this.file);
  }

  /** Whose entries this scenario's captures have become. */
  get owner(): string | undefined {
    return this.#savedOwner ?? this.options.owner;
  }

  /** On the entries that it replays. Undefined if there are none. */
  get notes(): OwnerNotes | undefined {
    const { owners } = this.#load();
    const [first] = this.#meant;
    return first && (owners[first.har._scenario ?? ''] ?? {});
  }

  /** The same for a scenario that is recording, for which the file may be broken and is not to be opened for replay. */
  get formerNotes(): OwnerNotes {
    try {
      return (this.#storedNotes ??= new Recording(this.options).notes ?? {});
    } catch {
      return (this.#storedNotes = {});
    }
  }

  /** The other test or project whose entries it replays, having none of its own. */
  get lender(): Identity | undefined {
    return this.#load().choice.lender;
  }

  /** The entries of one caller that it replays, at today's origins. */
  requestsOf(caller: HttpRequest['caller']): HttpRequest[] {
    return this.#meant.filter(({ har }) => har._caller === caller).map((entry) => this.player.requestOf(entry));
  }

  /** Reads the file the first time. Throws, each time, if it is broken. */
  get player(): Player {
    return this.#load().player;
  }

  /** The entries that this run has shown a need for. */
  get needed(): Entry[] {
    const turns = this.openPlayer?.conversations.flatMap((each) => each.turns) ?? [];
    return [...this.replayed.keys(), ...turns.filter(isLoginOnce).map(({ entry }) => entry)];
  }

  /** Of the entries meant for this scenario, those that no request has asked for. */
  get unused(): Entry[] {
    if (!this.#loaded) return [];
    const { entries, own, player } = this.#load();
    const used = player.conversations.flatMap(({ turns }) => turns.filter(({ isUsed }) => isUsed));
    const asked = new Set([...used.map(({ entry }) => entry), ...this.needed]);
    const lenders = new Set([...asked].map(({ har }) => har._scenario));
    const meant = own.length > 0 ? own : entries.filter(({ har }) => lenders.size === 0 || lenders.has(har._scenario));
    return meant.filter((entry) => !asked.has(entry) && !entry.har._unanswered);
  }

  /** Format 1 did not record WebSockets, so it cannot say that the page opened none. */
  get knowsSockets(): boolean {
    const meant = this.#meant;
    return meant.length === 0 || meant.some(({ har, isSocket }) => har._sentAt !== undefined || isSocket);
  }

  /** Of a recording that is not there, whether its neighbours are: then its scenario was recorded before hooks were. */
  get isOfFormat1(): boolean {
    const meant = this.#meant;
    if (meant.length > 0) return meant.every(({ har }) => har._sentAt === undefined);
    return hasFormat1Near(this.options.former.file, this.options.recordingsDir);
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

  /** What this very scenario recorded, if this run only replays it. One that is borrowed need not be asked for whole. */
  get ownConversation(): Conversation | undefined {
    const isReplayed = this.openPlayer && this.#load().own.length > 0 && this.captures.length === 0;
    return isReplayed ? this.player.firstConversation(this.options.read) : undefined;
  }

  /** The player, if replay has asked for it and the file is sound. */
  get openPlayer(): Player | undefined {
    return this.#loaded && 'player' in this.#loaded ? this.#loaded.player : undefined;
  }

  /** Sealed entries have to be opened before they can be matched. Replay starts anew if any is. */
  unseal(open: (entry: HarEntry) => Promise<unknown>): Promise<void> | undefined {
    if (this.#sealed?.length === 0) return undefined;
    return (this.#unsealing = this.#unsealing.catch(ignore).then(async () => {
      const { entries, owners } = this.#load();
      const opened = new Map<Entry, Entry>();
      for (const entry of (this.#sealed ??= entries.filter(({ har }) => har._sealed))) {
        const har = await unsealed(entry.har, open);
        if (har) opened.set(entry, new Entry(har, entry.attachments));
      }
      this.#sealed = this.#sealed.filter((entry) => !opened.has(entry));
      if (opened.size > 0)
        this.#loaded = this.#arrange(
          entries.map((entry) => opened.get(entry) ?? entry),
          owners,
        );
    }));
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
      const state = existsSync(this.file) ? `no ${isSocket ? 'sockets' : 'entries'}` : 'not recorded yet';
      return {
        headline,
        facts: [['recording', `${this.path} (${state})`]],
        advice:
          adviceOnReport(request) ??
          `Record it with MOCK_MODE=record, or ${isSocket ? 'mock it with mockSocket, or add it to allow' : 'mock the request'}.`,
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
      advice: adviceOnReport(request) ?? adviceOn(closest, baseUrl),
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
  async save(options: SaveOptions): Promise<void> {
    const state =
      this.captures
        .map(({ outcome, socket }) => `${Boolean(outcome)}${socket?.messages.length}${Boolean(socket?.closing)}`)
        .join() || 'none';
    if (state === this.#savedState) return;
    try {
      await this.undo();
      const chosen = options.isAdding && this.openPlayer ? this.#load().choice.owner : undefined;
      const to = { ...this.options, owner: isVariant(chosen, this.options.owner) ? chosen : this.options.owner };
      const onPlaced = (owner: string | undefined) => void (this.#savedOwner = owner);
      this.#undo = await saveCaptures(this.#capturesInRecordedValues(), this.replayed, to, options, onPlaced);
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
    if (this.captures.length > 0) this.#loaded = this.#sealed = undefined;
  }

  /** What is added to a recording while it replays has to name things by the ids that the recording has. */
  #capturesInRecordedValues(): Capture[] {
    const bindings = this.replayed.size > 0 ? this.openPlayer?.conversations[0]?.values.bindings : undefined;
    if (!bindings) return this.captures;
    const { formats } = this.options.read;
    return this.captures.map(({ request, outcome, ...capture }) => ({
      ...capture,
      request: bindings.recordedRequest(request, placeOfRequest(request, formats)),
      outcome:
        outcome && !(outcome instanceof NetworkError)
          ? bindings.recordedResponse(outcome, placeOfResponse(request.url, outcome, formats))
          : outcome,
    }));
  }

  #load(): Loaded {
    try {
      if (!this.#loaded) {
        const har = existsSync(this.file) ? readHar(this.file) : undefined;
        this.#loaded = this.#arrange(har?.entries ?? [], har?.log._owners ?? {});
      }
    } catch (error) {
      this.#loaded = error as Error;
    }
    if ('player' in this.#loaded) return this.#loaded;
    throw this.#loaded;
  }

  #arrange(stored: Entry[], owners: Owners): Loaded {
    const { options } = this;
    const byOwner = groupBy(stored, ({ har }) => har._scenario);
    const choice = ownerToReplay(owners, new Set(byOwner.keys()), options.owner, options.identity, options.root);
    const owner = byOwner.has(choice.owner) ? choice.owner : options.former.owner;
    const asStored = byOwner.get(owner) ?? [];
    const values = owners[owner ?? '']?.values;
    const own = values ? withRenamedIds(asStored, values, options.currentValues()) : asStored;
    const followed = values && new FollowedValues(asStored, values, options.read);
    const madeUp = followed && (() => followed.bindingsFor(options.currentValues()));
    // A namesake's answers may differ for the same request, so it lends none.
    const others = [...byOwner].filter(([each]) => each !== owner && !isVariant(each, options.owner));
    const standIns = new Map(asStored.map((entry, index) => [entry, own[index]!]));
    const entries = stored.map((entry) => standIns.get(entry) ?? entry);
    const numbers = new Map(entries.map((entry, index) => [entry, index + 1]));
    const player = new Player([own, ...others.map(([, each]) => each)], { ...options, madeUp });
    return { entries, numbers, own, owners, choice, player };
  }
}
