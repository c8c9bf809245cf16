import { isOurs } from '../base/package';
import { messageOf } from '../base/text';
import { requestLine } from '../http/url';
import type { Explanation } from '../matching/explanation';
import type { Exchange } from './exchange';

/** For an exception while a request was being answered, most often one from the user's own callback. */
export function explainError(
  error: unknown,
  { request, source, answeredBy }: Exchange,
  baseUrl: string | undefined,
): Explanation {
  const frame = error instanceof Error ? /^\s+at (.*:\d+:\d+\)?)$/m.exec(error.stack ?? '')?.[1] : undefined;
  const facts: Explanation['facts'] = [];
  if (answeredBy) facts.push([source === 'replay' ? 'recording' : 'mock', answeredBy()]);
  if (frame && !isOurs(frame)) facts.push(['thrown at', frame]);
  return { headline: `${requestLine(request, baseUrl)} could not be answered: ${messageOf(error)}`, facts };
}
