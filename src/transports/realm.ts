import { randomBytes } from 'node:crypto';
import { deferred, ignore, within, type Deferred } from '../base/waiting';
import type { PageSettings, Reader, ToPage } from '../page/protocol';
import { BUSY_PAGE_MS } from './transport';

/** The code of src/page, as one browser connection installs it. */
export class PageScript {
  /** No page can guess it, and two sessions on one page do not meet. */
  readonly name = `mockRequest_${randomBytes(8).toString('hex')}`;

  /** `send` is the expression for the function that reaches Node, where that is no binding. */
  source(settings: PageSettings, send = 'undefined'): string {
    return `(${require('../page/boot.json') as string})(globalThis,"${this.name}",${JSON.stringify(settings)},${send})`;
  }

  /** An expression that hands the page these messages. They are parsed as JSON, so none can be taken for code. */
  delivery(messages: ToPage[]): string {
    return `globalThis[Symbol.for("${this.name}")]?.receive(JSON.parse(${JSON.stringify(JSON.stringify(messages))})).then((answers) => answers.join())`;
  }
}

/** A batch stays well below what one protocol message may hold. */
const BATCH_CHARACTERS = 4 * 1024 * 1024;

/** What the browser does for a realm's sockets. */
export interface RealmHost {
  /** `cookies` are `Set-Cookie` lines. */
  storeCookies(url: string, cookies: string[]): Promise<unknown>;
  /** Where sockets are stopped below the page, lets those to this URL through. */
  admitSocket?(url: string): Promise<unknown> | undefined;
}

/** A window or a worker that runs our code. */
export class Realm {
  readonly #queue: { message: ToPage; answer: Deferred<Reader | undefined> }[] = [];
  readonly #preparing: Promise<unknown>[] = [];
  #isSending = false;

  constructor(
    private readonly script: PageScript,
    private readonly evaluate: (expression: string) => Promise<unknown>,
    private readonly host: RealmHost,
  ) {}

  /** Whatever is posted from now on waits for this work. */
  prepare(work: (host: RealmHost) => Promise<unknown> | undefined): void {
    const working = work(this.host);
    if (working) this.#preparing.push(within(BUSY_PAGE_MS, working.catch(ignore)));
  }

  /** Resolves once the page has dealt with it, or has gone. Messages keep their order, and travel in batches. */
  post(message: ToPage): Promise<Reader | undefined> {
    const answer = deferred<Reader | undefined>();
    this.#queue.push({ message, answer });
    if (!this.#isSending) queueMicrotask(() => void this.#flush());
    this.#isSending = true;
    return answer.promise;
  }

  async #flush(): Promise<void> {
    while (this.#queue.length > 0) {
      while (this.#preparing.length > 0) await this.#preparing.shift();
      let size = 0;
      const tooMany = this.#queue.findIndex(
        ({ message }, index) => (size += sizeOf(message)) > BATCH_CHARACTERS && index > 0,
      );
      const batch = this.#queue.splice(0, tooMany < 0 ? Infinity : tooMany);
      const answers = await this.evaluate(this.script.delivery(batch.map(({ message }) => message))).catch(ignore);
      const readers = typeof answers === 'string' ? answers.split(',') : [];
      batch.forEach(({ answer }, index) =>
        answer.resolve((['fetch', 'event source'] as const).find((each) => each === readers[index])),
      );
    }
    this.#isSending = false;
  }
}

function sizeOf(message: ToPage): number {
  if (message.type !== 'data') return 100;
  const { data } = message;
  return 50 + (typeof data === 'string' ? data.length : 'base64' in data ? data.base64.length : 0);
}
