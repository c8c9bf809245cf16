import { formatSize, shorten } from '../base/text';
import type { Content, Place } from '../formats/format';
import { asLegible } from '../formats/views';
import { asText, isTextType } from '../http/body';
import { toHeaderList, type HeaderMap, type HttpRequest, type HttpResponse } from '../http/message';
import type { Message } from '../http/socket';
import { formatExplanation, notesOf, type Explanation, type Note } from '../matching/explanation';
import { placeOfRequest, placeOfResponse } from '../protocols/places';
import { Wire } from '../protocols/wire';
import type { Redactor } from '../secrets/redactor';

const BODY_CHARACTERS = 50_000;
const SHOWN_MESSAGES = 500;
const ALL_BODIES_CHARACTERS = 20_000_000;

/** A request to show, from a scenario's log or from a recording. */
export interface ReportedRequest {
  request: HttpRequest;
  response?: HttpResponse;
  error?: string;
  source?: string;
  answeredBy?: () => string;
  startedAt: number;
  endedAt?: number;
  fault?: Explanation;
  notes?: Note[];
  messages?: Message[];
}

export interface ShownMessage {
  headers: string;
  body: string;
}

/** What the page is given: plain text, with every secret already replaced. */
export interface Row {
  /** Empty for the page. */
  caller: string;
  method: string;
  url: string;
  status: string;
  source: string;
  answeredBy: string;
  start: number;
  duration: number;
  size: string;
  request: ShownMessage;
  response?: ShownMessage;
  fault?: string;
  notes: string;
  /** A line for each message of a connection. */
  messages: string[];
}

/** Redacted, and with an arrow for who sent each. */
export function messageLines(messages: Message[], request: HttpRequest, mask: Redactor): string[] {
  const shown = mask.messages(messages.slice(0, SHOWN_MESSAGES), request);
  const wire = new Wire(request, messages, mask.formats);
  const lines = wire.bundlesOf(shown).map(({ frames, messages: carried }) => {
    const { from, data } = frames.at(-1)!;
    const legible = (each: Content) =>
      asLegible(each, wire.view(from, each).place)?.replaceAll('\n', ', ') ??
      `(${formatSize(each.length)} of binary data)`;
    const text = typeof data === 'string' && frames.length === 1 ? data : (carried ?? [data]).map(legible).join('; ');
    return `${from === 'page' ? '↑' : '↓'} ${shorten(text, 1000)}`;
  });
  return messages.length > SHOWN_MESSAGES ? [...lines, `(and ${messages.length - SHOWN_MESSAGES} more)`] : lines;
}

export function toRows(requests: ReportedRequest[], mask: Redactor, endedAt: number): Row[] {
  const first = requests.reduce((earliest, { startedAt }) => Math.min(earliest, startedAt), Infinity);
  let room = ALL_BODIES_CHARACTERS;

  const toMessage = (
    { headers, body, bodyMissing }: { headers: HeaderMap; body?: Buffer; bodyMissing?: string },
    place: Place,
    isWanted: boolean,
  ): ShownMessage => {
    const lines = toHeaderList(headers)
      .map(({ name, value }) => `${name}: ${value}`)
      .join('\n');
    if (!body?.length) return { headers: lines, body: bodyMissing ? `(not shown: ${bodyMissing})` : '' };
    const text = (isTextType(place.contentType) ? asText(body) : undefined) ?? asLegible(body, place);
    if (text === undefined) return { headers: lines, body: `(${formatSize(body.length)} of binary data)` };
    if (room <= 0 && !isWanted)
      return { headers: lines, body: `(${formatSize(body.length)}, left out to keep this page small)` };
    room -= Math.min(text.length, BODY_CHARACTERS);
    return {
      headers: lines,
      body:
        text.length > BODY_CHARACTERS
          ? `${text.slice(0, BODY_CHARACTERS)}\n(cut; ${formatSize(body.length)} in all)`
          : text,
    };
  };

  return requests.map((each) => {
    const request = mask.request(each.request);
    const response = each.response && mask.response(each.response, each.request.url);
    return {
      caller: each.request.caller ?? '',
      method: request.method,
      url: request.url,
      status: String(each.error ?? response?.status ?? (each.endedAt === undefined ? 'pending' : 'sent')),
      source: each.source ?? 'pending',
      answeredBy: mask.text(each.answeredBy?.() ?? ''),
      start: each.startedAt - first,
      duration: Math.max(0, (each.endedAt ?? endedAt) - each.startedAt),
      size: response && !response.bodyMissing ? formatSize(response.body.length) : '',
      request: toMessage(request, placeOfRequest(each.request, mask.formats), each.fault !== undefined),
      response:
        response &&
        toMessage(response, placeOfResponse(each.request.url, response, mask.formats), each.fault !== undefined),
      messages: messageLines(each.messages ?? [], each.request, mask),
      notes: notesOf(each.notes, mask).join('\n'),
      fault: each.fault && formatExplanation(each.fault, mask),
    };
  });
}
