import type { Bridge } from './bridge';

/**
 * Chromium tells Node the cookies of a handshake only if the socket has the page's origin. One on another port of the
 * same host sets cookies that the page can read all the same, so the page looks which have come while it connected.
 */
export class HandshakeCookies {
  /** For each socket that is connecting, the names that the page has written itself meanwhile. */
  readonly #written = new Set<Set<string>>();
  #isWatching = false;

  constructor(private readonly bridge: Bridge) {}

  /** Returns what to call when the handshake is over. That gives each new cookie as `name=value`. */
  watch(url: string): () => string[] {
    const { scope, settings } = this.bridge;
    const { hostname, host } = new URL(url);
    const isRecording = settings.reportsEnds || settings.copiesStreams;
    if (!isRecording || !scope.document || hostname !== scope.location.hostname || host === scope.location.host)
      return () => [];
    this.#watchWrites();
    const [before, written] = [this.#read(), new Set<string>()];
    this.#written.add(written);
    return () =>
      this.#written.delete(written)
        ? this.#read(true).filter((cookie) => !before.includes(cookie) && !written.has(nameOf(cookie)))
        : [];
  }

  #watchWrites(): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    const all = this.#written;
    this.bridge.replaceAccessor(this.bridge.scope.Document.prototype, 'cookie', (original) => ({
      set(this: Document, cookie: unknown) {
        for (const written of all) written.add(nameOf(String(cookie)));
        original.set!.call(this, cookie);
      },
    }));
  }

  /** Chromium answers from a copy that it renews a moment after a change, or at once after a write, even one of nothing. */
  #read(mustBeFresh = false): string[] {
    try {
      if (mustBeFresh) this.bridge.scope.document.cookie = '__mock_request=; max-age=0';
      return this.bridge.scope.document.cookie.split('; ').filter(Boolean);
    } catch {
      // A sandboxed frame has no cookies.
      return [];
    }
  }
}

function nameOf(cookie: string): string {
  return cookie.split('=')[0]!.trim();
}
