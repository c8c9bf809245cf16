import { createHash } from 'node:crypto';
import { contentTypeOf } from '../http/body';
import { isEventStream } from '../http/flow';
import { toBuffer } from '../http/socket';
import { isNamedHeartbeat } from '../replay/connections/heartbeats';
import type { RecordedSocket } from '../replay/turn';
import { NetworkError, toHeaderList, type HttpResponse } from '../http/message';
import { withoutPlaceholderNumbers } from '../secrets/placeholder';

const VOLATILE_HEADER =
  /^(date|age|expires|last-modified|etag|via|connection|keep-alive|content-length|transfer-encoding|server-timing|report-to|reporting-endpoints|nel|alt-svc|cf-.*|x-amzn?-.*|x-azure-ref|x-vercel-.*|x-cache.*|x-served-by|x-timer|x-runtime|.*-time|.*(request|trace|correlation|span)-?id|trace(parent|state)|x-cloud-trace-context|(x-)?rate-?limit.*)$/;
const VOLATILE_CLAIMS = ['iat', 'nbf', 'jti', 'auth_time', 'nonce', 'sid', 'at_hash', 'c_hash', 's_hash'];

/** Equal for two answers of an unchanged backend. */
export function answerDigest(outcome: HttpResponse | NetworkError): string {
  if (outcome instanceof NetworkError) return outcome.reason;
  const { status, headers, bodyMissing, flow } = outcome;
  const body = isEventStream(contentTypeOf(outcome)) ? withoutKeepAlives(outcome.body) : outcome.body;
  const lines = toHeaderList(headers)
    .filter(({ name }) => !VOLATILE_HEADER.test(name))
    .map(({ name, value }) => `${name}: ${steadyText(value).replace(/(expires=|nonce-)[^;']+/gi, '$1')}`);
  const hash = createHash('md5').update(JSON.stringify([status, lines.sort(), bodyMissing, flow?.end ?? 'complete']));
  return hash.update(body.includes('REDACTED_') ? steadyText(body.toString('latin1')) : body).digest('hex');
}

/** The same for what the server said on a socket, in its turns with the page. `edit` is applied to each message first. */
export function socketDigest(socket: RecordedSocket | undefined, edit = (body: Buffer) => body): string | undefined {
  if (!socket) return undefined;
  const { messages, heartbeats, closing, incomplete } = socket;
  const said = messages.filter((message) => message.from === 'server' && !heartbeats.all.has(message));
  const texts = said.map(({ data }) => steadyText(edit(toBuffer(data)).toString('latin1')));
  const end = closing?.by === 'server' ? [closing.code, closing.reason] : [];
  return createHash('md5')
    .update(JSON.stringify([texts, end, incomplete]))
    .digest('hex');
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
      .some((line) => /^(event|data): ?\S/.test(line) && isNamedHeartbeat(line.replace(/^\w+: ?/, ''), ''));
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
