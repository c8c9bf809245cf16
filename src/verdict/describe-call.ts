import { asLegible } from '../formats/views';
import type { HttpRequest } from '../http/message';
import { requestLine } from '../http/url';
import { callIn } from '../protocols/calls';
import { isFrame } from '../protocols/frames';

const SHOWN_LENGTH = 2000;

/** The request's line, with the operation's name where the URL does not tell it. */
export function describeCall(request: HttpRequest, baseUrl: string | undefined): string {
  if (isFrame(request)) {
    const text = asLegible(request.body, request.place)
      ?.slice(0, SHOWN_LENGTH)
      .replace(/\s*\n\s*/g, ', ');
    return `the message ${text || `of ${request.body.length} bytes`}`;
  }
  const line = requestLine(request, baseUrl);
  const name = callIn(request)?.name;
  return name ? `${line} (${name})` : line;
}
