import { randomUUID } from 'node:crypto';
import { getOrAdd } from '../../base/collections';
import { moment } from '../../base/moment';
import { deferred, ignore, within } from '../../base/waiting';
import { asBytes } from '../../formats/format';
import { FlowCopy } from '../../http/flow';
import type { StreamEnd } from '../../http/message';
import type { Closing, FromPage, Reader, ToPage } from '../../page/protocol';
import type { Escape, SocketWatch } from '../../transports/escapes';
import type { Realm } from '../../transports/realm';
import { BUSY_PAGE_MS, SLOW_BROWSER_MS, type PageListener } from '../../transports/transport';
import type { TrafficContext } from '../context';
import { judgeEscape, socketWatchOf, stopsEscapes } from './escapes';
import { PageClock } from './page-clock';
import { fromPayload, parsePageMessage } from './page-messages';

type About<T> = T extends { id: number } ? Omit<T, 'id'> : never;
export type Connect = Extract<FromPage, { type: 'connect' }>;

/** One socket or stream in one page. */
export class Line {
  listener: (message: About<FromPage>) => void = ignore;

  constructor(
    private readonly realm: Realm,
    private readonly id: number,
    readonly forget: () => void,
  ) {}

  /** Resolves once the page has dealt with it. */
  post(message: About<ToPage>): Promise<unknown> {
    return this.realm.post({ ...message, id: this.id });
  }

  /** What is posted after these two waits for them. */
  storeCookies(url: string, cookies: string[]): void {
    this.realm.prepare((browser) => browser.storeCookies(url.replace(/^ws/, 'http'), cookies));
  }

  admit(url: string): void {
    this.realm.prepare((browser) => browser.admitSocket?.(url));
  }
}

/** A live body as the page passes it on, where the browser does not show it. */
export interface PageCopy {
  body: FlowCopy;
  startedAt: number;
  ended: Promise<StreamEnd>;
  isWatched?: boolean;
}

export interface PagesHandler {
  onSocket(connect: Connect, line: Line): void;
  /** Undefined while mocking is off. */
  context(): TrafficContext | undefined;
  onUnreachable(what: string): void;
  onPassword(field: string, value: string): void;
  clockOffset(): number;
}

/** Who follows a live socket. */
interface Watcher {
  /** It may change messages, so the page is to hand them over. */
  isHolding: boolean;
  onCookies: (cookies: string[]) => void;
}

const GONE: Closing = { code: 1001, reason: '', wasClean: true };

/** Node's end of the lines to our code in pages and workers. */
export class Pages implements PageListener {
  readonly #lines = new Map<Realm, Map<number, Line>>();
  readonly #awaitedStreams = new Map<string, (line: Line) => void>();
  readonly #copies = new Map<string, PageCopy[]>();
  readonly #awaitedCopies = new Map<string, ((piece: Buffer) => void)[]>();
  /** The browser's own sockets that we have asked for at each URL and not yet seen. */
  readonly #expected = new Map<string, (Watcher | undefined)[]>();
  /** The realms that have said hello. */
  readonly #realms = new Set<Realm>();
  readonly clock = new PageClock(this.#realms);

  constructor(private readonly handler: PagesHandler) {}

  clockOffset(): number {
    return this.handler.clockOffset();
  }

  onPageMessage(realm: Realm, json: string): void {
    const lines = getOrAdd(this.#lines, realm, () => new Map<number, Line>());
    const message = parsePageMessage(json);
    const refuse = () =>
      void realm.post({ type: 'error', text: 'codeceptjs-mock-request: this binding is not for the page.' });
    if (!message) return refuse();
    if (message.type === 'hello') return void this.#realms.add(realm);
    if (message.type === 'worker') return;
    if (message.type === 'time') return this.clock.note(realm, message.now, message.url);
    if (message.type === 'password') return this.handler.onPassword(message.field, message.value);
    const { id } = message;
    if (message.type !== 'connect' && message.type !== 'read' && message.type !== 'copy')
      return lines.get(id)?.listener(message);
    if (lines.has(id) || (message.type === 'read' && !this.#awaitedStreams.has(message.stream))) return refuse();
    const line = new Line(realm, id, () => lines.delete(id));
    lines.set(id, line);
    if (message.type === 'connect') this.handler.onSocket(message, line);
    else if (message.type === 'read') this.#awaitedStreams.get(message.stream)!(line);
    else {
      const copy = copyFrom(line);
      getOrAdd(this.#copies, message.url, () => []).push(copy);
      const onPiece = this.#awaitedCopies.get(message.url)?.shift();
      if (onPiece) watch(copy, onPiece);
    }
  }

  onRealmGone(realm: Realm): void {
    const lines = this.#lines.get(realm);
    this.#lines.delete(realm);
    this.#realms.delete(realm);
    this.clock.note(realm);
    for (const line of [...(lines?.values() ?? [])]) line.listener({ type: 'closed', by: 'page', ...GONE });
  }

  socketWatch(): SocketWatch | undefined {
    const context = this.handler.context();
    return context && socketWatchOf(context);
  }

  claimSocket(url: string): { onCookies?: Watcher['onCookies'] } | undefined {
    const expected = this.#expected.get(url);
    return expected?.length ? (expected.shift() ?? {}) : undefined;
  }

  onEscape(escape: Escape): boolean {
    const context = this.handler.context();
    return context !== undefined && judgeEscape(escape, context);
  }

  onUnreachable(what: string): void {
    this.handler.onUnreachable(what);
  }

  /** Lets a socket connect to its server. */
  goLive(line: Line, url: string, watcher?: Watcher): void {
    getOrAdd(this.#expected, url, () => []).push(watcher);
    line.admit(url);
    void line.post({ type: 'live', isWatched: watcher !== undefined, isHolding: watcher?.isHolding });
    if (!watcher) line.forget();
  }

  /** The scenario is ending. If it was a replay that lets nothing escape, its pages must not turn to the backend now. */
  async leave(): Promise<void> {
    const context = this.handler.context();
    if (!context || !stopsEscapes(context)) return;
    await within(BUSY_PAGE_MS, Promise.all([...this.#realms].map((realm) => realm.post({ type: 'offline' }))));
  }

  /** What is waiting for the response at one of these URLs, if it is something that can be fed. An XHR cannot. */
  readerOf(urls: string[]): Promise<Reader | undefined> {
    const ask = async (realm: Realm) =>
      (await realm.post({ type: 'who reads', urls })) ?? Promise.reject(new Error('Not this one.'));
    // A page inside a synchronous XHR cannot answer.
    return within(2 * BUSY_PAGE_MS, Promise.any([...this.#lines.keys()].map(ask)).catch(ignore));
  }

  /** Returns a name for a stream. `onRead` gets the line of the page that comes for it, unless that has dropped the request. */
  offerStream(onRead: (line: Line) => void): string {
    const name = randomUUID();
    const timer = setTimeout(() => this.#awaitedStreams.delete(name), 4 * SLOW_BROWSER_MS).unref();
    this.#awaitedStreams.set(name, (line) => (clearTimeout(timer), this.#awaitedStreams.delete(name), onRead(line)));
    return name;
  }

  /** Calls `onPiece` with each piece of the page's copy, which may have begun before the browser told of the response. */
  watchCopy(url: string, sentAt: number, onPiece: (piece: Buffer) => void): void {
    const copy = this.#copies.get(url)?.find(({ startedAt, isWatched }) => startedAt > sentAt && !isWatched);
    if (copy) watch(copy, onPiece);
    else getOrAdd(this.#awaitedCopies, url, () => []).push(onPiece);
  }

  /** The page's copy of the response to a request that was sent at `sentAt`, if it makes one. */
  takeCopy(url: string, sentAt: number): PageCopy | undefined {
    const copies = this.#copies.get(url) ?? [];
    const index = copies.findIndex(({ startedAt }) => startedAt > sentAt);
    return index < 0 ? undefined : copies.splice(index, 1)[0];
  }

  /** Mocking has stopped, and with it our code in the pages. */
  clear(): void {
    for (const realm of [...this.#lines.keys()]) this.onRealmGone(realm);
    this.#copies.clear();
    this.#awaitedCopies.clear();
    this.#expected.clear();
    this.clock.clear();
  }
}

function watch(copy: PageCopy, onPiece: (piece: Buffer) => void): void {
  copy.isWatched = true;
  copy.body.onPiece(onPiece);
}

function copyFrom(line: Line): PageCopy {
  const [body, ended] = [new FlowCopy(), deferred<StreamEnd>()];
  line.listener = (message) => {
    if (message.type === 'received') body.add(asBytes(fromPayload(message.data) ?? ''));
    if (message.type !== 'closed') return;
    ended.resolve(message.by === 'page' ? 'open' : message.wasClean ? 'complete' : 'broken');
    line.forget();
  };
  return { body, startedAt: moment(), ended: ended.promise };
}
