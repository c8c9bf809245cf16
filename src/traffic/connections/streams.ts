import { ignore, within } from '../../base/waiting';
import { isJsonDocument } from '../../formats/json-leaves';
import { contentTypeOf, isStreamType } from '../../http/body';
import { isEventStream, leftByPage } from '../../http/flow';
import { NO_BODY, NetworkError, headerOf, isRedirect, withoutHeaders, type HttpResponse } from '../../http/message';
import { BROKEN_OFF } from '../../http/socket';
import { requestLine } from '../../http/url';
import { encodeChunk, encodeEvent } from '../../mocks/stream-reply';
import { EventStreamParser } from '../../page/event-stream';
import { STREAM_MARKER, type Closing } from '../../page/protocol';
import type { Capture } from '../../recording/capture';
import type { LiveResponse } from '../../transports/transport';
import type { TrafficContext } from '../context';
import type { Exchange } from '../exchange';
import { toPayload } from './page-messages';
import type { Line, PageCopy } from './pages';

/** What a stream needs of the `Delivery` that asks for it. */
interface Asker {
  readonly exchange: Exchange;
  blameFor(error: unknown): void;
  whileOpen<T>(waiting: Promise<T>): Promise<T>;
  leavePending(): Promise<never>;
}

const ENDED: Closing = { code: 1000, reason: '', wasClean: true };
/** The page's last word on a stream comes a moment after the browser's. */
const COPY_END_MS = 250;
/** The redirects that led to a request are looked for among this many of the latest. */
const HOPS_AMONG = 500;

/**
 * What to fulfil a request with whose response has a feed. For `fetch` and EventSource it is the head and a marker, and
 * the body follows through our code in the page. Anything else can only be given the body whole.
 */
export async function openStream(response: HttpResponse, asker: Asker, context: TrafficContext): Promise<HttpResponse> {
  const { exchange } = asker;
  if (response.isFedWhole) return collect(response, asker, context);
  const reader =
    exchange.resourceType === 'xhr' ? await context.pages.readerOf(urlsLeadingTo(exchange, context)) : undefined;
  if (!reader || (reader === 'event source' && !isEventStream(contentTypeOf(response))))
    return collect(response, asker, context);
  const name = context.pages.offerStream((line) => void feed(line, response, asker, context));
  const headers = withoutHeaders(response.headers, ['content-length']);
  if (reader === 'event source')
    return { ...response, headers, body: Buffer.from(`event: ${STREAM_MARKER}\ndata: ${name}\n\n`) };
  const exposed = headerOf(response, 'access-control-allow-origin') && {
    'access-control-expose-headers': [headers['access-control-expose-headers'] ?? [], STREAM_MARKER].flat().join(', '),
  };
  return { ...response, headers: { ...headers, ...exposed, [STREAM_MARKER]: name }, body: NO_BODY };
}

/** The page knows a request by the URL that it asked for, which may have been redirected since. */
function urlsLeadingTo({ request }: Exchange, { log }: TrafficContext): string[] {
  const urls = [request.url];
  for (const { request: hop, response } of log.exchanges.slice(-HOPS_AMONG).reverse()) {
    const location = response && isRedirect(response) ? headerOf(response, 'location') : undefined;
    if (location === undefined || !URL.canParse(location, hop.url)) continue;
    if (urls.includes(new URL(location, hop.url).href.split('#')[0]!)) urls.push(hop.url);
  }
  return urls;
}

async function feed(line: Line, response: HttpResponse, asker: Asker, context: TrafficContext): Promise<void> {
  const { exchange } = asker;
  const type = contentTypeOf(response);
  const log = logStream(exchange, type, context);
  const left = new AbortController();
  const pieces: Buffer[] = [];
  const write = (piece: Buffer) => {
    if (left.signal.aborted) return Promise.resolve();
    if (!exchange.connection!.incomplete && exchange.source === 'mock') pieces.push(piece);
    log(piece);
    return line.post({ type: 'data', data: toPayload(piece) });
  };
  const leave = () => {
    line.forget();
    left.abort();
    exchange.connection!.controls = undefined;
    if (pieces.length > 0 && !exchange.isTrimmed)
      exchange.response &&= { ...exchange.response, body: Buffer.concat(pieces) };
  };
  const close = (closing: Closing) => {
    const told = left.signal.aborted ? Promise.resolve() : line.post({ type: 'end', ...closing });
    leave();
    return told;
  };
  line.listener = (message) => message.type === 'closed' && leave();
  const fed = response.feed!((piece) => void write(piece), left.signal);
  // What is due at once comes before anything that a waiting step pushes.
  setImmediate(() => {
    const push = (message: unknown) => write((isEventStream(type) ? encodeEvent : encodeChunk)('The message', message));
    if (!left.signal.aborted) exchange.connection!.controls = { push, close };
  });
  try {
    const end = await fed;
    if (end !== 'open') await close(end === 'complete' ? ENDED : BROKEN_OFF);
  } catch (error) {
    asker.blameFor(error);
    await close(BROKEN_OFF);
  }
}

async function collect(response: HttpResponse, asker: Asker, context: TrafficContext): Promise<HttpResponse> {
  const { exchange } = asker;
  const type = contentTypeOf(response);
  const log = response.isFedWhole ? ignore : logStream(exchange, type, context);
  const pieces: Buffer[] = [];
  const end = await asker.whileOpen(response.feed!((piece) => (pieces.push(piece), log(piece)), context.signal));
  if (end === 'broken') throw new NetworkError('failed');
  const body = Buffer.concat(pieces);
  // A long poll that has only its head or some padding, or half a document, is still waiting for its answer.
  const text = end === 'open' && !isStreamType(type) ? body.toString().trim() : undefined;
  const isUnfinished =
    text === '' || (text !== undefined && /json/i.test(type) && !text.includes('\n') && !isJsonDocument(text));
  if (isUnfinished && exchange.source !== 'mock') return asker.leavePending();
  if (end === 'open' || isEventStream(type)) {
    context.warn(
      `The stream ${requestLine(exchange.request, context.settings.baseUrl)} cannot be given to the page piece by piece, or be kept open: it was not asked for with a fetch or an EventSource that mocking can reach.`,
    );
  }
  if (end === 'open' && pieces.length === 0) return asker.leavePending();
  return { ...response, body, feed: undefined };
}

/** Makes the exchange a connection. Returns what to call with each piece, which logs the messages in it. */
function logStream(exchange: Exchange, type: string, context: TrafficContext): (piece: Buffer) => void {
  const connection = context.log.connect(exchange);
  const [decoder, events] = [new TextDecoder(), new EventStreamParser()];
  const isText = /^text\/|json/i.test(type);
  let rest = '';
  return (piece) => {
    if (exchange.source !== 'mock' && !carriesMessages(type)) return;
    const text = isText ? decoder.decode(piece, { stream: true }) : '';
    if (isEventStream(type)) for (const { data } of events.read(text)) connection.add('server', data);
    else if (/ndjson|jsonl/i.test(type)) {
      const lines = (rest + text).split('\n');
      rest = lines.pop()!;
      for (const line of lines) if (line.trim()) connection.add('server', line);
    } else connection.add('server', isText ? text : piece);
  };
}

/** Only CDP shows a live body's pieces. Elsewhere the page passes them on, and only while they are being recorded. */
export function logLiveStream(
  live: LiveResponse,
  exchange: Exchange,
  capture: Capture | undefined,
  context: TrafficContext,
): void {
  const type = contentTypeOf(live.response);
  if (!carriesMessages(type)) return;
  if (live.onPiece) return live.onPiece(logStream(exchange, type, context));
  if (!isStreamType(type)) return;
  if (capture) context.pages.watchCopy(exchange.request.url, capture.sentAt, logStream(exchange, type, context));
  else context.log.connect(exchange).incomplete = 'this browser does not show a live stream. Mock it, or replay it';
}

/** An ordinary JSON answer may come in pieces too, and those are no messages. */
function carriesMessages(type: string): boolean {
  return isStreamType(type) || /^text\/plain/i.test(type);
}

/** A live response with the body that the page has copied, where that tells more than the browser did. */
export async function withPageCopy(
  outcome: HttpResponse | NetworkError,
  head: HttpResponse,
  copy: PageCopy,
): Promise<HttpResponse | NetworkError> {
  const told = await within(COPY_END_MS, copy.ended);
  const end = told ?? 'open';
  const isWhole = !(outcome instanceof NetworkError) && !outcome.bodyMissing;
  if (isWhole && end === 'open' && copy.body.size < outcome.body.length) return outcome;
  const body = copy.body.finish(contentTypeOf(head), isWhole && end === 'open' ? 'complete' : end, copy.startedAt);
  return { ...(outcome instanceof NetworkError ? head : outcome), ...(told ? leftByPage(body) : body) };
}

/** A stream that the browser reported as left open, if the page read it to its end. */
export async function withTrueEnd(
  outcome: HttpResponse | NetworkError,
  copy: PageCopy,
): Promise<HttpResponse | NetworkError> {
  if (outcome instanceof NetworkError || outcome.flow?.end !== 'open') return outcome;
  const isComplete = (await within(COPY_END_MS, copy.ended)) === 'complete';
  return isComplete ? { ...outcome, flow: { ...outcome.flow, end: 'complete', isLeft: false } } : outcome;
}
