import type { HttpRequest } from '../http/message';
import { splitUrl } from '../http/url';

const CREDENTIAL_HEADER = /^(authorization|cookie)$|(auth|access|session|api)-?(token|key)$/;
const LOGIN_ROUTE = /regist|sign|log-?in|auth|session|token|account|users?\b|verif|otp|mfa|callback/i;

export function credentialHeadersOf({ headers }: HttpRequest): string[] {
  return Object.keys(headers).flatMap((name) => (CREDENTIAL_HEADER.test(name) ? headers[name]! : []));
}

/** The request that gave a credential, after those that led up to it: its page, a sign-up, a first factor. */
export function loginEndingAt<T extends { request: HttpRequest }>(
  all: T[],
  giver: T,
  isWrite: (each: T) => boolean,
): T[] {
  const before = all.slice(0, all.indexOf(giver));
  const other = before.findLastIndex((each) => isWrite(each) && !LOGIN_ROUTE.test(splitUrl(each.request.url).path));
  return [...before.slice(other + 1), giver];
}
