import { NO_BODY, type HttpRequest } from '../http/message';
import { RequestView } from '../matching/request-view';
import { announcedBy, preflightApproval } from '../mocks/cors';
import type { PausedRequest } from '../transports/transport';
import type { TrafficContext } from './context';

/**
 * Settles a request that the browser makes for its own ends, a preflight or a tab's icon, unless a mock asks for it.
 * These come when the browser likes, so they are not logged, recorded or missed. Undefined for any other request.
 */
export function settlePreflightOrIcon(
  paused: PausedRequest,
  view: RequestView,
  context: TrafficContext,
): Promise<void> | undefined {
  const { request, resourceType } = paused;
  const { settings, rules, polly } = context;
  const announced = announcedBy(request);
  if (announced) {
    if (rules.mocksPreflight(view) || polly.routes.intercepts(request, true)) return undefined;
    return isSureToGoLive(announced, context) ? paused.pass() : paused.fulfil(preflightApproval(request));
  }
  const isIcon =
    resourceType === 'other'
      ? request.headers.accept?.startsWith('image/')
      : resourceType === 'image' && view.parts.path === '/favicon.ico';
  if (!isIcon || rules.mayTake(view)) return undefined;
  const isOffline = polly.mode === 'replay' && settings.isRecordedType('other');
  return isOffline ? paused.fulfil({ status: 404, headers: {}, body: NO_BODY }) : paused.pass();
}

function isSureToGoLive(announced: HttpRequest, { settings, rules, polly: { mode, routes } }: TrafficContext): boolean {
  const { allow, onUnmatched = 'passthrough' } = settings;
  const view = new RequestView(announced);
  if (rules.mayTake(view) || routes.intercepts(announced)) return false;
  if (mode === 'record' || (mode === 'passthrough' && onUnmatched === 'passthrough')) return true;
  return !settings.isRecordedType('xhr') || routes.letsThrough(announced) || allow?.matchesWholeRoute(view) === true;
}
