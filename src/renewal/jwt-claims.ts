import { isRecord } from '../base/checks';

export const JWT_PARTS = /\b(eyJ[\w-]{5,})\.(eyJ[\w-]+)\.(?=(REDACTED)?)/g;

/** New in each token. Only whether it has them counts. */
const VARYING_CLAIMS = ['iat', 'nbf', 'jti', 'auth_time', 'nonce', 'sid', 'at_hash', 'c_hash', 's_hash'];

/** What a JWT says, as JSON. One that is issued anew says the same, as replay gives it the lifetime that it had. */
export function steadyClaims(header: string, payload: string): string | undefined {
  const [head, claims] = [header, payload].map(decode);
  if (!head || !claims) return undefined;
  const { iat, exp } = claims;
  if (typeof iat === 'number' && typeof exp === 'number')
    Object.assign(claims, { exp: undefined, lifetime: Math.round(exp - iat) });
  for (const name of VARYING_CLAIMS) if (name in claims) claims[name] = '…';
  return JSON.stringify({ ...claims, '(header)': { ...head, kid: head.kid && '…' } });
}

function decode(part: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(Buffer.from(part, 'base64url').toString());
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
