import { isFrame } from '../conversation/frames';
import { isCallAtSharedUrl } from '../conversation/reads';
import type { HttpRequest } from '../http/message';
import { requestLine } from '../http/url';
import { graphQLCalls, operationOf } from '../matching/graphql-call';
import { RequestView } from '../matching/request-view';
import { textOf } from '../protocols/batch';
import { rpcCallIn } from '../protocols/json-rpc';

/** The request's line, with the operation's name where the URL does not tell it. */
export function describeCall(request: HttpRequest, baseUrl: string | undefined): string {
  if (isFrame(request)) return `the message ${textOf(request).slice(0, 2000) || `of ${request.body!.length} bytes`}`;
  const line = requestLine(request, baseUrl);
  if (!isCallAtSharedUrl(request)) return line;
  const [call] = graphQLCalls(new RequestView(request));
  const name = rpcCallIn(textOf(request))?.method ?? (call && operationOf(call));
  return name ? `${line} (${name})` : line;
}
