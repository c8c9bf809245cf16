import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { ignore } from '../../base/waiting';
import { directly, isDirect } from '../../http/direct';
import { toRequestHeaders, withoutHeaders, type HttpRequest } from '../../http/message';
import { splitUrl } from '../../http/url';
import { FRAMING_HEADERS, type Claimant, type Target, type Upstream } from './call';
import { handlerFor, headersOf, receiverFor, type Handler } from './undici-handler';

export interface DispatchOptions {
  origin?: string | URL;
  path: string;
  method: string;
  headers?: unknown;
  query?: Record<string, string>;
  body?: unknown;
  upgrade?: unknown;
}

interface Dispatcher {
  dispatch: (options: DispatchOptions, handler: Handler) => boolean;
}

/** Where every copy of undici, Node's own among them, keeps the dispatcher that `fetch` uses. */
const GLOBAL_DISPATCHERS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));

/** Takes what goes through `fetch`, and through undici's global dispatcher. */
export function interceptDispatchers(claim: Claimant): void {
  const covered = new WeakSet<object>();
  const cover = (given: unknown) => {
    const dispatcher = given as Dispatcher | undefined;
    if (typeof dispatcher?.dispatch !== 'function' || covered.has(dispatcher)) return;
    covered.add(dispatcher);
    const own = dispatcher.dispatch.bind(dispatcher);
    dispatcher.dispatch = (options, handler) => {
      const target = isDirect() || options.upgrade ? undefined : targetOfDispatch(options);
      const take = target && claim(target);
      if (!take) return own(options, handler);
      const left = new AbortController();
      const receiver = receiverFor(handler, left);
      const sendOn = (request: HttpRequest) => dispatch(request, own, options, handler, left.signal);
      withBody(target, options.body).then(
        (request) => take({ request, left: left.signal, sendOn, ...receiver }),
        receiver.fail,
      );
      return true;
    };
  };
  // The global one can be replaced at any time, and its place cannot be watched.
  const coverGlobal = () => GLOBAL_DISPATCHERS.forEach((key) => cover(Reflect.get(globalThis, key)));
  // Node makes its dispatcher when one of these classes is first used.
  void new Headers();
  coverGlobal();
  globalThis.fetch = new Proxy(globalThis.fetch, {
    apply(fetch, self, args: [unknown, { dispatcher?: unknown }?]) {
      coverGlobal();
      cover(args[1]?.dispatcher);
      return Reflect.apply(fetch, self, args) as Promise<Response>;
    },
  });
}

export function targetOfDispatch({ origin, path, method, headers, query }: DispatchOptions): Target | undefined {
  if (!origin || method === 'CONNECT' || !URL.canParse(String(origin))) return undefined;
  const url = new URL(origin).origin + path + (query ? `?${new URLSearchParams(query).toString()}` : '');
  return { method, url, headers: withoutHeaders(toRequestHeaders(headersOf(headers)), FRAMING_HEADERS) };
}

async function withBody(target: Target, given: unknown): Promise<HttpRequest> {
  if (given === undefined || given === null) return target;
  if (Symbol.asyncIterator in Object(given)) {
    const body = await buffer(given as AsyncIterable<Buffer>);
    return body.length > 0 ? { ...target, body } : target;
  }
  // A text, bytes, a Blob or a form. Only a form's type is not in the headers yet.
  const encoded = new Response(given as string);
  const type = encoded.headers.get('content-type');
  const headers = type?.startsWith('multipart/') ? { ...target.headers, 'content-type': type } : target.headers;
  return { ...target, headers, body: Buffer.from(await encoded.arrayBuffer()) };
}

function dispatch(
  { method, url, headers, body }: HttpRequest,
  own: Dispatcher['dispatch'],
  options: DispatchOptions,
  like: Handler,
  signal: AbortSignal,
): Promise<Upstream> {
  const { origin } = splitUrl(url);
  const pieces = new PassThrough().on('error', ignore);
  return new Promise((resolve, reject) => {
    const handler = handlerFor(
      {
        answer: (head) => resolve({ head, body: pieces }),
        write: (piece) => void pieces.write(Buffer.from(piece)),
        end: () => void pieces.end(),
        fail: (error) => (reject(error), void pieces.destroy(error)),
      },
      like,
      signal,
    );
    const path = url.slice(origin.length);
    directly(() => own({ ...options, origin, path, query: undefined, method, headers, body: body ?? null }, handler));
  });
}
