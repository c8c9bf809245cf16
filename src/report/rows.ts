import { formatSize, shorten } from '../base/text';
import { asText } from '../http/body';
import { toHeaderList, type HeaderMap, type HttpRequest, type HttpResponse } from '../http/message';
import { formatExplanation, notesOf, type Explanation, type Note } from '../matching/explanation';
import type { Redactor } from '../secrets/redactor';
import type { Message as Frame } from '../http/socket';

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
  messages?: Frame[];
}

export interface Message {
  headers: string;
  body: string;
}

/** What the page is given: plain text, with every secret already replaced. */
export interface Row {
  method: string;
  url: string;
  status: string;
  source: string;
  answeredBy: string;
  start: number;
  duration: number;
  size: string;
  request: Message;
  response?: Message;
  fault?: string;
  notes: string;
  /** A line for each message of a connection. */
  messages: string[];
}

/** Redacted, and with an arrow for who sent each. */
export function messageLines(messages: Frame[], mask: Redactor): string[] {
  const lines = messages.slice(0, SHOWN_MESSAGES).map((message) => {
    const { from, data } = mask.message(message);
    const text = typeof data === 'string' ? shorten(data, 1000) : `(${formatSize(data.length)} of binary data)`;
    return `${from === 'page' ? '↑' : '↓'} ${text}`;
  });
  return messages.length > SHOWN_MESSAGES ? [...lines, `(and ${messages.length - SHOWN_MESSAGES} more)`] : lines;
}

export function toRows(requests: ReportedRequest[], mask: Redactor, endedAt: number): Row[] {
  const first = requests.reduce((earliest, { startedAt }) => Math.min(earliest, startedAt), Infinity);
  let room = ALL_BODIES_CHARACTERS;

  const toMessage = (
    { headers, body, bodyMissing }: { headers: HeaderMap; body?: Buffer; bodyMissing?: string },
    isWanted: boolean,
  ): Message => {
    const lines = toHeaderList(headers)
      .map(({ name, value }) => `${name}: ${value}`)
      .join('\n');
    if (!body?.length) return { headers: lines, body: bodyMissing ? `(not shown: ${bodyMissing})` : '' };
    const text = asText(body);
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
    const response = each.response && mask.response(each.response);
    return {
      method: request.method,
      url: request.url,
      status: String(each.error ?? response?.status ?? (each.endedAt === undefined ? 'pending' : 'sent')),
      source: each.source ?? 'pending',
      answeredBy: mask.text(each.answeredBy?.() ?? ''),
      start: each.startedAt - first,
      duration: Math.max(0, (each.endedAt ?? endedAt) - each.startedAt),
      size: response && !response.bodyMissing ? formatSize(response.body.length) : '',
      request: toMessage(request, each.fault !== undefined),
      response: response && toMessage(response, each.fault !== undefined),
      messages: messageLines(each.messages ?? [], mask),
      notes: notesOf(each.notes, mask).join('\n'),
      fault: each.fault && formatExplanation(each.fault, mask),
    };
  });
}
