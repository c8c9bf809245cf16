import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';

const PRELOADS = ['report-hits.js', 'report-traffic.js'].map((file) => `--import=${new URL(file, import.meta.url)}`);

/** One port, held by a real server in a process of its own or else by a listener that hangs up. Both count hits. */
export class Backend {
  hits = [];
  output = '';
  /** What the last server was sent and what it answered, as text. */
  traffic = '';
  #standIn = http
    .createServer((request) => this.#hangUp(request.method, request))
    .on('upgrade', (request) => this.#hangUp('UPGRADE', request));

  #hangUp(kind, request) {
    this.hits.push(`${kind} ${request.url}`);
    request.socket.destroy();
  }

  async holdPort() {
    await once(this.#standIn.listen(this.port ?? 0, '127.0.0.1').unref(), 'listening');
    this.port = this.#standIn.address().port;
    this.url = `http://127.0.0.1:${this.port}`;
    return this;
  }

  /** Runs `work` against a new process, which has none of the last one's state. */
  async whileRunning({ args, cwd, env }, work) {
    this.#standIn.close().closeAllConnections();
    this.output = '';
    this.traffic = '';
    const child = spawn(process.execPath, [...PRELOADS, ...args], {
      cwd,
      env: { ...process.env, NODE_TEST_CONTEXT: undefined, PORT: this.port, ...env },
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    const ended = once(child, 'exit');
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (this.output += text));
    try {
      await new Promise((resolve, reject) => {
        child.on('message', ({ hit, traffic, port }) => {
          if (hit) this.hits.push(hit);
          if (traffic) this.traffic += `${traffic}\n`;
          if (port === this.port) resolve();
        });
        child.on('close', () => reject(new Error(`The backend ended before it listened:\n${this.output}`)));
      });
      return await work();
    } finally {
      child.kill('SIGKILL');
      await ended;
      await this.holdPort();
    }
  }
}
