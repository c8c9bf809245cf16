import type { Bridge } from './bridge';
import { disguise } from './disguise';
import { EventStreamParser } from './event-stream';
import { STREAM_MARKER } from './protocol';
import type { Streams } from './streams';

const [CONNECTING, OPEN, CLOSED] = [0, 1, 2];
const RETRY_MS = 3000;

/**
 * The browser's own EventSource, until its first event is Node's marker. From then on it is fed by Node, and
 * reconnects with `fetch`, as nothing else can send `Last-Event-ID`.
 */
export function replaceEventSource(bridge: Bridge, streams: Streams): void {
  const { scope } = bridge;
  const Native = scope.EventSource;
  if (!Native) return;
  /** For each source that the browser is in charge of, how to take it over so that it does not connect again. */
  const browsersOwn = new Set<() => void>();
  bridge.onOffline.push(() => browsersOwn.forEach((goOffline) => goOffline()));

  /** The browser is left to read a `data:` URL, and to refuse a malformed one. */
  function httpUrlOf(url: string | URL): string | undefined {
    try {
      const { href } = bridge.resolve(url);
      return href.startsWith('http') ? href : undefined;
    } catch {
      return undefined;
    }
  }

  class Source extends Native {
    readonly #url: string;
    readonly #closed = new AbortController();
    /** Undefined while the browser is in charge. */
    #state: number | undefined;
    #lastEventId = '';
    #retryMs = RETRY_MS;
    /** Where the stream came from, after redirects. */
    #origin = '';

    constructor(...args: [url: string | URL, init?: EventSourceInit]) {
      // The browser does not show a live source's bytes, so where they have to be copied it never gets to connect.
      const isOurs = bridge.isOffline || (bridge.isActive && bridge.settings.copiesStreams);
      const copied = isOurs && args.length > 0 ? httpUrlOf(args[0]) : undefined;
      const given: typeof args = copied ? ['data:text/event-stream,', args[1]] : args;
      super(...given);
      this.#url = copied ?? super.url;
      if (copied) {
        this.#takeOver(CONNECTING);
        void this.#run(undefined);
        return;
      }
      bridge.onSending(this.#url);
      const entry = { url: this.#url, reader: 'event source' as const };
      const goOffline = () => (this.#takeOver(CONNECTING), void this.#run(undefined));
      const forget = () => (streams.waiting.delete(entry), browsersOwn.delete(goOffline));
      streams.waiting.add(entry);
      browsersOwn.add(goOffline);
      this.#closed.signal.onabort = forget;
      super.addEventListener('open', () => streams.waiting.delete(entry));
      super.addEventListener('error', () => (super.readyState === CLOSED ? forget() : streams.waiting.add(entry)));
      super.addEventListener(STREAM_MARKER, ({ data, lastEventId, origin }: MessageEvent<string>) => {
        [this.#lastEventId, this.#origin] = [lastEventId, origin];
        forget();
        this.#takeOver(OPEN);
        void this.#run(streams.fed(data, this.#closed.signal));
      });
    }

    override get url(): string {
      return this.#url;
    }

    override get readyState(): number {
      return this.#state ?? super.readyState;
    }

    override close(): void {
      this.#takeOver(CLOSED);
      this.#closed.abort();
    }

    #takeOver(state: number): void {
      super.close();
      this.#state = state;
    }

    async #run(first: ReadableStream<Uint8Array> | undefined): Promise<void> {
      for (let body = first; this.#state !== CLOSED; body = undefined) {
        try {
          body ??= await this.#connect();
          if (!body) return this.#fail(CLOSED);
          await this.#read(body);
        } catch {
          // A network error, like the stream's end, is a reason to connect again.
        }
        this.#fail(CONNECTING);
        if (this.#state !== CLOSED) await bridge.sleep(this.#retryMs);
      }
    }

    async #connect(): Promise<ReadableStream<Uint8Array> | undefined> {
      // A header is made of bytes, and this one is sent as UTF-8.
      const id = Array.from(new TextEncoder().encode(this.#lastEventId), (byte) => String.fromCharCode(byte)).join('');
      const response = await streams.fetch.call(scope, this.#url, {
        headers: { accept: 'text/event-stream', ...(id && { 'last-event-id': id }) },
        credentials: this.withCredentials ? 'include' : 'same-origin',
        cache: 'no-store',
        signal: this.#closed.signal,
      });
      const isStream =
        response.status === 200 && /^text\/event-stream/i.test(response.headers.get('content-type') ?? '');
      if (!isStream || this.#state === CLOSED) return undefined;
      [this.#state, this.#origin] = [OPEN, new URL(response.url).origin];
      this.dispatchEvent(new scope.Event('open'));
      return response.body!;
    }

    async #read(body: ReadableStream<Uint8Array>): Promise<void> {
      const [reader, decoder, parser] = [body.getReader(), new TextDecoder(), new EventStreamParser()];
      const origin = this.#origin;
      parser.lastEventId = this.#lastEventId;
      for (let piece; !(piece = await reader.read()).done;) {
        for (const { event, data, lastEventId } of parser.read(decoder.decode(piece.value, { stream: true }))) {
          if (this.#state === CLOSED) return;
          this.dispatchEvent(new scope.MessageEvent(event, { data, origin, lastEventId }));
          // What a listener awaits runs before the next event, as it does between the browser's.
          await bridge.nextTask();
        }
        [this.#lastEventId, this.#retryMs] = [parser.lastEventId, parser.retryMs ?? this.#retryMs];
      }
    }

    #fail(state: number): void {
      if (this.#state === CLOSED) return;
      this.#state = state;
      this.dispatchEvent(new scope.Event('error'));
    }
  }

  disguise(Source, Native);
  bridge.replace(scope, 'EventSource', () => Source as typeof EventSource);
}
