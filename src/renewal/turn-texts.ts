import type { Turn } from '../conversation/turn';
import { searchableText } from '../formats/views';
import { toHeaderList, type HeaderMap } from '../http/message';
import { JWT_PARTS } from './jwt-claims';

/** All that a turn sent, to look for values in. */
export function sentTextOf({ request, requestPlace }: Turn): string {
  const body = request.body ? searchableText(request.body, requestPlace) : '';
  return withClaims([request.url, linesOf(request.headers), body].join('\n'));
}

export function answeredTextOf(turn: Turn): string {
  if (turn.message) return '';
  const ending = turn.ending();
  const said = turn.socket?.fromServer.map(({ view }) => searchableText(view.data, view.place)) ?? [];
  const answer = 'body' in ending ? [linesOf(ending.headers), searchableText(ending.body, turn.placeOf(ending))] : [];
  return withClaims([...answer, ...said].join('\n'));
}

export function textsOf(turn: Turn): string[] {
  return [sentTextOf(turn), answeredTextOf(turn)];
}

function linesOf(headers: HeaderMap): string {
  return toHeaderList(headers)
    .map(({ name, value }) => `${name}: ${value}`)
    .join('\n');
}

function withClaims(text: string): string {
  const tokens = text.includes('.eyJ') ? [...text.matchAll(JWT_PARTS)] : [];
  return [text, ...tokens.map(([, , claims]) => Buffer.from(claims!, 'base64url').toString())].join('\n');
}
