import { byText } from '../base/collections';
import { isNamedHeartbeat } from '../conversation/heartbeats';
import type { RecordedSocket, Said } from '../conversation/recorded-socket';
import { Turn, type Ending } from '../conversation/turn';
import { asBytes, type Place } from '../formats/format';
import { digestOf } from '../formats/views';
import { contentTypeOf } from '../http/body';
import { isEventStream } from '../http/flow';
import { NetworkError, toHeaderList, type Flow, type HttpResponse } from '../http/message';
import { MessageView } from '../protocols/message-view';
import { placeOfValue } from '../protocols/places';
import { withoutPlaceholderNumbers } from '../values/placeholder';
import type { IgnoredParts } from './ignored-parts';

const VOLATILE_HEADER =
  /^(date|age|expires|last-modified|etag|via|connection|keep-alive|content-length|transfer-encoding|server-timing|report-to|reporting-endpoints|nel|alt-svc|cf-.*|x-amzn?-.*|x-azure-ref|x-vercel-.*|x-cache.*|x-served-by|x-timer|x-runtime|.*-time|.*(request|trace|correlation|span)-?id|trace(parent|state)|x-cloud-trace-context|(x-)?rate-?limit.*)$/;
const PROMPTLY_MS = 250;
const COMPARED_AS_TEXT_BYTES = 16 * 1024 * 1024;
const VOLATILE_CLAIMS = ['iat', 'nbf', 'jti', 'auth_time', 'nonce', 'sid', 'at_hash', 'c_hash', 's_hash'];

/** An answer as text that is equal for two answers of an unchanged backend, but for the ids and times that it makes. */
export function steadyAnswer(turn: Turn, outcome: Ending, ignored: IgnoredParts): string {
  if (outcome instanceof NetworkError) return outcome.reason;
  const { status, bodyMissing, flow } = outcome;
  const body = isEventStream(contentTypeOf(outcome)) ? withoutKeepAlives(outcome.body) : outcome.body;
  const head = [
    status,
    bodyMissing,
    flow?.end ?? 'complete',
    ...steadyHeaders(outcome, ignored).map((pair) => pair.join(': ')),
  ];
  return `${head.join('\n')}\n\n${steadyBody(body, turn.placeOf(outcome), ignored)}`;
}

/**
 * A page that leaves a stream as soon as it has the last piece races with the server's end, so the stream is open in
 * one run and complete in the next. Gives both without their ends if that may be all, and else as they are.
 */
export function withoutRacedEnds(...outcomes: Ending[]): Ending[] {
  const flows = outcomes.map((outcome) => (outcome instanceof NetworkError ? undefined : outcome.flow));
  const isPrompt = ({ pieces, endAt }: Flow) => endAt - (pieces.at(-1)?.at ?? -Infinity) < PROMPTLY_MS;
  const isRace =
    flows.some((flow) => flow?.isLeft && isPrompt(flow)) &&
    flows.every((flow) => !flow || flow.end === 'open' || (flow.end === 'complete' && isPrompt(flow)));
  return outcomes.map((outcome) => (isRace && 'body' in outcome ? { ...outcome, flow: undefined } : outcome));
}

export function steadyHeaders({ headers }: HttpResponse, ignored?: IgnoredParts): [string, string][] {
  return toHeaderList(headers)
    .filter(({ name }) => !VOLATILE_HEADER.test(name) && !ignored?.hasHeader(name))
    .map(({ name, value }): [string, string] => [name, steadyText(value).replace(/(expires=|nonce-)[^;']+/gi, '$1')])
    .sort(([a, x], [b, y]) => byText(a, b) || byText(x, y));
}

/** The same for each thing that the server said on a socket, and for its end. `edit` is applied to each message first. */
export function steadyMessages(
  socket: RecordedSocket | undefined,
  ignored: IgnoredParts,
  edit: (body: Buffer, place: Place) => Buffer = (body) => body,
): string[] {
  if (!socket) return [];
  const { closing, incomplete } = socket.log;
  const end = closing?.by === 'server' ? [closing.code, closing.reason] : [];
  const said = comparedMessages(socket).map(({ data, place }) =>
    steadyBody(edit(asBytes(data), place), place, ignored),
  );
  return [...said, JSON.stringify([end, incomplete])];
}

/**
 * What the server said, without its numbers. The results of calls that ran side by side come in either order, so they
 * are put after the rest in the order of their content. A lone `ping` proves no pace, and is no change either.
 */
export function comparedMessages(socket: RecordedSocket): MessageView[] {
  const said = socket.fromServer.filter(({ view }) => !isNamedHeartbeat(view));
  const callOf = ({ call }: Said) =>
    socket
      .unnumbered(call!.view)
      .data.toString('latin1')
      .replace(/[\w-]*\d[\w-]*/g, '');
  const results = said.filter(({ isResult }) => isResult).map((message) => ({ message, key: callOf(message) }));
  const sorted = results.sort((a, b) => byText(a.key, b.key)).map(({ message }) => message);
  return [...said.filter(({ isResult }) => !isResult), ...sorted].map(({ view }) => socket.unnumbered(view));
}

function steadyBody(body: Buffer, place: Place, ignored: IgnoredParts): string {
  const text = body.length > COMPARED_AS_TEXT_BYTES ? undefined : ignored.textWithout(body, place);
  return text === undefined ? digestOf(body) : text.includes('REDACTED_') ? steadyText(text) : text;
}

/** Comments, and events that are named as heartbeats. */
function withoutKeepAlives(stream: Buffer): Buffer {
  const events = stream
    .toString('latin1')
    .replace(/^:.*\r?\n/gm, '')
    .split(/(?:\r?\n){2,}/);
  const isBeat = (event: string) =>
    event
      .split(/\r?\n/)
      .some(
        (line) =>
          /^(event|data): ?\S/.test(line) &&
          isNamedHeartbeat(new MessageView('server', line.replace(/^\w+: ?/, ''), placeOfValue())),
      );
  return Buffer.from(
    events
      .map((event) => event.trim())
      .filter((event) => event && !isBeat(event))
      .join('\n\n'),
    'latin1',
  );
}

function steadyText(text: string): string {
  return withoutPlaceholderNumbers(text).replace(/(?<=\.)eyJ[\w-]+(?=\.REDACTED)/g, steadyClaims);
}

/** A JWT issued anew is no change, as replay gives it the lifetime it had. Another lifetime is one. */
function steadyClaims(payload: string): string {
  try {
    const claims = JSON.parse(Buffer.from(payload, 'base64url').toString()) as Record<string, unknown>;
    const minutes = Math.round((Number(claims.exp) - Number(claims.iat)) / 60);
    return JSON.stringify({ ...claims, exp: minutes }, (key, value: unknown) =>
      VOLATILE_CLAIMS.includes(key) ? undefined : value,
    );
  } catch {
    return payload;
  }
}
