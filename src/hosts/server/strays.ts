import { existsSync } from 'node:fs';
import path from 'node:path';
import { DEFAULT_FOLDER, SERVER_RECORDING, type Origins } from '../../har/format';
import { withoutHeaders } from '../../http/message';
import { lineWithoutQuery } from '../../http/url';
import { HOP_HEADERS, type NodeCall } from '../../transports/node/call';
import { toWire, type Stray } from '../../transports/server/messages';

/** What `withMocks` tells the servers that it starts, since they make these calls before any test can. */
export interface RunHint {
  mode: string;
  recordingsDir: string;
  origins: Origins;
}

export const HINT_VARIABLE = 'MOCK_REQUEST_RUN';

/** As many as a start-up makes. A server that polls would otherwise fill its memory. */
const MOST_KEPT = 50;
const LONGEST_KEPT = 1024 * 1024;

/**
 * Calls that belong to no test: at start-up, for a readiness probe, on a timer. They go live, and the next test is told,
 * which records them or warns. Their recording answers them in a run that is known to replay, and when the backend is down.
 */
export class Strays {
  readonly #kept = new Map<string, Stray>();
  readonly #told = new Set<string>();
  readonly #hint: RunHint = {
    mode: process.env.MOCK_MODE?.trim().toLowerCase() ?? '',
    recordingsDir: path.resolve(DEFAULT_FOLDER),
    origins: {},
    ...(JSON.parse(process.env[HINT_VARIABLE] || '{}') as Partial<RunHint>),
  };
  #answer: ((call: NodeCall) => Promise<boolean>) | undefined;

  take(): Stray[] {
    const calls = [...this.#kept.values()];
    this.#kept.clear();
    return calls;
  }

  taker(): (call: NodeCall) => void {
    return (call) => void this.#settle(call).catch((error: Error) => call.fail(error));
  }

  async #settle(call: NodeCall): Promise<void> {
    const { request } = call;
    const { mode } = this.#hint;
    const line = lineWithoutQuery(request);
    if (mode === 'replay' && (await this.#replay(call))) return;
    if (mode === 'replay')
      this.#tell(
        `${line} belongs to no test and is not recorded, so it goes to its server. Record again with MOCK_MODE=record.`,
      );
    const stray: Stray = { request: toWire(request), startedAt: Date.now() };
    const keep = () =>
      this.#kept.size < MOST_KEPT &&
      (request.body?.length ?? 0) <= LONGEST_KEPT &&
      this.#kept.set(request.method + request.url, stray);
    const upstream = await call.sendOn(request).catch(async (error: Error) => {
      const isAnswered = mode === '' && !call.left.aborted && (await this.#replay(call));
      if (isAnswered)
        return void this.#tell(
          `${line} could not reach its server, and was answered by the recording ${SERVER_RECORDING}.`,
        );
      keep();
      throw error;
    });
    if (!upstream) return;
    const { head } = upstream;
    call.answer({ ...head, headers: withoutHeaders(head.headers, HOP_HEADERS) });
    keep();
    const pieces: Buffer[] = [];
    let size = 0;
    for await (const piece of upstream.body) {
      if ((size += piece.length) <= LONGEST_KEPT) pieces.push(piece);
      call.write(piece);
    }
    if (size <= LONGEST_KEPT) stray.answer = { head, body: Buffer.concat(pieces).toString('base64') };
    call.end();
  }

  /** Whether the recording had an answer. */
  #replay(call: NodeCall): Promise<boolean> {
    const { recordingsDir, origins } = this.#hint;
    // Loading the player takes a moment, which a server with no recordings need not spend.
    if (!existsSync(recordingsDir)) return Promise.resolve(false);
    this.#answer ??= (require('./stray-answers') as typeof import('./stray-answers')).answererFrom(
      recordingsDir,
      origins,
    );
    return this.#answer(call);
  }

  #tell(message: string): void {
    if (this.#told.size < MOST_KEPT && !this.#told.has(message)) console.warn(`[MockRequest] ${message}`);
    this.#told.add(message);
  }
}
