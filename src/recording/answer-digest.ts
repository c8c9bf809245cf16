import { createHash } from 'node:crypto';
import { NetworkError, toHeaderList, type HttpResponse } from '../http/message';
import { withoutPlaceholderNumbers } from '../secrets/placeholder';

const VOLATILE_HEADER =
  /^(date|age|expires|last-modified|etag|via|connection|keep-alive|content-length|transfer-encoding|server-timing|report-to|reporting-endpoints|nel|alt-svc|cf-.*|x-amzn?-.*|x-azure-ref|x-vercel-.*|x-cache.*|x-served-by|x-timer|x-runtime|.*-time|.*(request|trace|correlation|span)-?id|trace(parent|state)|x-cloud-trace-context|(x-)?rate-?limit.*)$/;
const VOLATILE_CLAIMS = ['iat', 'nbf', 'jti', 'auth_time', 'nonce', 'sid', 'at_hash', 'c_hash', 's_hash'];

/** Equal for two answers of an unchanged backend. */
export function answerDigest(outcome: HttpResponse | NetworkError): string {
  if (outcome instanceof NetworkError) return outcome.reason;
  const { status, headers, body, bodyMissing } = outcome;
  const lines = toHeaderList(headers)
    .filter(({ name }) => !VOLATILE_HEADER.test(name))
    .map(({ name, value }) => `${name}: ${steadyText(value).replace(/(expires=|nonce-)[^;']+/gi, '$1')}`);
  const hash = createHash('md5').update(JSON.stringify([status, lines.sort(), bodyMissing]));
  return hash.update(body.includes('REDACTED_') ? steadyText(body.toString('latin1')) : body).digest('hex');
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
