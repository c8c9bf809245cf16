import { PassThrough } from 'node:stream';
import { NetworkError } from '../../dist/http/message.js';
import { Session } from '../../dist/session/session.js';
import { Steps } from '../../dist/steps/steps.js';
import { tempFolder } from './files.js';

export const SITE = 'http://site.test';

const toBytes = (body = '') =>
  Buffer.isBuffer(body) ? body : Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));

/**
 * The real steps over a transport with no browser, for logic that no browser takes part in.
 * `backend` stands for the network: it gets a request and returns `{ status, headers, body }`.
 */
export function fakeBrowser({
  backend = () => ({ body: 'live' }),
  socketBackend = (message) => [message],
  jar = [],
  isDebugging = false,
  runsTests = false,
  ...config
} = {}) {
  const root = tempFolder();
  const warnings = [];
  const redactionNotes = [];
  const hits = [];
  const debugLines = [];
  let listener;
  const transport = {
    seesPreflights: true,
    refresh: async () => {},
    cookies: async () => jar,
    close: async () => (listener = undefined),
  };
  const browser = { key: {}, open: async (given) => ((listener = given), transport) };
  const host = {
    root: () => root,
    baseUrl: () => SITE,
    browsers: () => [browser],
    currentStep: () => () => '',
    warn: (message) => (message.startsWith('Secrets replaced in ') ? redactionNotes : warnings).push(message),
    debugger: () => (isDebugging ? (line) => debugLines.push(line) : undefined),
    endsOnStop: false,
    runsTests,
  };
  const session = new Session(host, {
    ...(!config.persisterOptions && { recordingsDir: `${root}/data/requests` }),
    ...config,
  });

  /** Resolves with `{ status, headers, body, text }`, or `{ error }`. */
  function fetch(line, { headers = {}, body, resourceType = 'xhr' } = {}) {
    const [, method = 'GET', address] = /^(?:([A-Z]+) )?(.*)$/s.exec(line);
    const request = {
      method,
      url: address.startsWith('/') ? SITE + address : address,
      headers,
      ...(body !== undefined && { body: toBytes(body) }),
    };
    return new Promise((resolve) => {
      const fulfil = async (response) => resolve({ ...response, text: response.body.toString() });
      async function send(_, changed = request) {
        hits.push(changed);
        const answer = await backend(changed);
        if (answer instanceof Error) throw NetworkError.from(answer.message);
        const response = { status: 200, statusText: 'OK', headers: {}, ...answer, body: toBytes(answer.body) };
        return { response, deliver: () => fulfil(response), complete: async () => response };
      }
      const pass = async () => (await send()).deliver();
      if (listener)
        listener.onRequest({
          request,
          resourceType,
          canChange: true,
          fulfil,
          send,
          pass,
          fail: async (error) => resolve({ error }),
        });
      else pass();
    });
  }

  /**
   * Plays the page's end of a WebSocket. `next()` gives what happens next: a message, or `close <code>`. A socket that
   * goes live is served by `socketBackend`, which gets each message and returns those that answer it, and by `push`.
   */
  async function openSocket(address, protocols = []) {
    const url = address.startsWith('/') ? SITE.replace('http', 'ws') + address : address;
    const happened = new PassThrough({ objectMode: true });
    const events = happened[Symbol.asyncIterator]();
    const next = async () => (await events.next()).value;
    const tell = (message) => listener.pages.onPageMessage(realm, JSON.stringify({ ...message, id: 1 }));
    const toPayload = (data) => (Buffer.isBuffer(data) ? { base64: data.toString('base64') } : data);
    let isLive = false;
    const realm = {
      prepare() {},
      async post({ type, data, code }) {
        isLive ||= type === 'live';
        if (type === 'live') tell({ type: 'opened', protocol: protocols[0] ?? '' });
        const message = data?.base64 === undefined ? data : Buffer.from(data.base64, 'base64');
        happened.write(type === 'data' ? message : type === 'end' ? `close ${code}` : 'open');
      },
    };
    function push(...messages) {
      for (const message of isLive ? messages : []) {
        tell({ type: 'received', data: toPayload(message) });
        happened.write(message);
      }
    }
    function send(data) {
      tell({ type: 'sent', data: toPayload(data) });
      if (isLive) push(...socketBackend(data));
    }
    tell({ type: 'connect', url, protocols, isWebpackClient: false });
    const ask = (data) => (send(data), next());
    return { state: await next(), isLive, send, push, next, ask, tell };
  }

  const text = async (...call) => (await fetch(...call)).text;
  const json = async (...call) => JSON.parse(await text(...call));

  /** Runs `body` as a test runner would. Rejects with what fails the scenario. */
  async function scenario(title, body) {
    await session.beginScenario(typeof title === 'string' ? { title, recording: title } : title);
    try {
      const result = await body();
      await session.conclude();
      return result;
    } catch (error) {
      await session.abandon();
      throw error;
    } finally {
      await session.endScenario();
    }
  }

  const I = new Steps(session);
  const inMode =
    (mode) =>
    (body, { title = 'scenario', name = 'Test', ...options } = {}) =>
      scenario(title, async () => (await I.startMocking(name, { mode, ...options }), body()));
  return {
    I,
    session,
    fetch,
    openSocket,
    text,
    json,
    scenario,
    record: inMode('record'),
    replay: inMode('replay'),
    root,
    warnings,
    redactionNotes,
    hits,
    debugLines,
  };
}

/** Whether a request is still unanswered once everything that needs no timer has run. */
export function isPending(response) {
  return Promise.race([response.then(() => false), new Promise((resolve) => setImmediate(resolve, true))]);
}

/** A HAR file's content, as another tool might write it. */
export function foreignHar(entries, creator = 'Some Tool') {
  const complete = entries.map(
    ({ method = 'GET', url = `${SITE}/a`, request, status = 200, headers = {}, content = {}, response, ...rest }) => ({
      startedDateTime: '2024-01-01T00:00:00.000Z',
      request: { method, url, headers: [], ...request },
      response: {
        status,
        headers: Object.entries(headers).map(([name, value]) => ({ name, value })),
        content,
        ...response,
      },
      ...rest,
    }),
  );
  return { log: { version: '1.2', creator: { name: creator, version: '1' }, entries: complete } };
}
