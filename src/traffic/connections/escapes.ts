import { RequestView } from '../../matching/request-view';
import { isHotReload } from '../../protocols/hot-reload';
import type { TrafficContext } from '../context';

/** Says so when a socket that we could not reach would have been mocked, recorded or replayed. */
export function warnOfEscapedSocket(url: string, context: TrafficContext): void {
  const { settings, rules, polly } = context;
  const view = new RequestView({ method: 'GET', url, headers: {} });
  const isNamed =
    rules.all.some(({ matcher }) => matcher.match(view)) ||
    rules.mocks.all.some(({ matcher, isSocketsOnly }) => isSocketsOnly && matcher.matchConnection(view));
  const isRecorded = polly.mode !== 'passthrough' && !settings.allow?.matchConnection(view) && !isHotReload({ url });
  if (isNamed || isRecorded)
    context.warn(
      `The WebSocket ${url.replace(/\?.*/, '')} went to its server: it was opened where mocking cannot reach.`,
    );
}
