import { randomUUID } from 'node:crypto';
import { deferred, ignore, within } from '../../base/waiting';
import { SLOW_BROWSER_MS, type PausedRequest } from '../transport';
import type { Targets } from './targets';

/**
 * When a server asks for credentials and the browser sends the request again with them, CDP shows only the first try.
 * But the browser puts them on its next request by itself, so a HEAD request from the same page tells what they are.
 */
export class CredentialProbes {
  /** By the fragment that marks each probe. */
  readonly #waiting = new Map<string, (authorization: string | undefined) => void>();

  constructor(private readonly targets: Targets) {}

  async find(url: string, frameId: string): Promise<string | undefined> {
    const [fragment, found] = [`#${randomUUID()}`, deferred<string | undefined>()];
    const target = await this.targets.holding(frameId);
    if (!target) return undefined;
    this.#waiting.set(fragment, found.resolve);
    const init = { method: 'HEAD', mode: 'no-cors', credentials: 'include', cache: 'no-store' };
    const expression = `fetch(${JSON.stringify(url + fragment)}, ${JSON.stringify(init)}).then(() => {}, () => {})`;
    const ended = target.session.send('Runtime.evaluate', { expression, awaitPromise: true }).then(ignore, ignore);
    return within(SLOW_BROWSER_MS, Promise.race([found.promise, ended])).finally(() => this.#waiting.delete(fragment));
  }

  /** Undefined unless the request is a probe, which no mock, log or recording is to see. */
  take(paused: PausedRequest, fragment = ''): Promise<void> | undefined {
    const tell = this.#waiting.get(fragment);
    return tell && this.#send(paused, tell);
  }

  async #send(paused: PausedRequest, tell: (authorization: string | undefined) => void): Promise<void> {
    const live = await paused.send('head').catch(ignore);
    tell(paused.authorization);
    await paused.fail('aborted');
    await live?.complete(Promise.resolve());
  }
}
