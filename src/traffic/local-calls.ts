import type { NetworkError } from '../http/message';
import { isLocal, isLoopback } from '../transports/local-network';
import type { TrafficContext } from './context';
import type { Exchange } from './exchange';

/** Chromium says only "failed" when it keeps a page that we fulfilled from a local server, where no permission can help. */
export function warnOfRefusedLocalCall({ request }: Exchange, error: NetworkError, context: TrafficContext): void {
  const origin = request.headers.origin ?? '';
  if (error.reason !== 'failed' || !isLocal(request.url) || !origin.startsWith('http') || isLoopback(origin)) return;
  const isOurs = ({ resourceType, source, request: { url } }: Exchange) =>
    resourceType === 'document' && source !== 'network' && source !== 'record' && url.startsWith(`${origin}/`);
  if (!context.log.exchanges.some(isOurs)) return;
  context.warnOnce(
    'local network',
    `${request.url} failed. Chromium takes the mocked or replayed page on ${origin} for a public one, and may have refused the call. Start it with --disable-features=LocalNetworkAccessChecks.`,
  );
}
