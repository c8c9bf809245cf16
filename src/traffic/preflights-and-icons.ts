import { ignore } from '../base/waiting';
import { NO_BODY, NetworkError, type HttpRequest } from '../http/message';
import { RequestView } from '../matching/request-view';
import { announcedBy, preflightApproval } from '../mocks/cors';
import { reportIn } from '../protocols/telemetry';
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
    context.preflights.note(request, announced);
    if (!isSureToGoLive(announced, context)) return paused.fulfil(preflightApproval(request));
    return polly.mode === 'record' ? passAndRead(paused, context) : paused.pass();
  }
  const isIcon =
    resourceType === 'other'
      ? request.headers.accept?.startsWith('image/')
      : resourceType === 'image' && view.parts.path === '/favicon.ico';
  if (!isIcon || rules.mayTake(view)) return undefined;
  const isOffline = polly.mode === 'replay' && settings.isRecordedType('other');
  return isOffline ? paused.fulfil({ status: 404, headers: {}, body: NO_BODY }) : paused.pass();
}

async function passAndRead(paused: PausedRequest, { preflights, ended }: TrafficContext): Promise<void> {
  const live = await paused.send('head').catch((error: NetworkError) => void paused.fail(error.reason).catch(ignore));
  if (!live) return;
  preflights.noteAnswer(paused.request, live.response);
  await live.deliver();
  await live.complete(ended);
}

function isSureToGoLive(announced: HttpRequest, context: TrafficContext): boolean {
  const {
    settings,
    rules,
    polly: { mode, routes },
    coverage,
  } = context;
  if (!coverage.has('page')) return true;
  const { allow, onUnmatched = 'passthrough' } = settings;
  const view = new RequestView(announced);
  if (rules.mayTake(view) || routes.intercepts(announced)) return false;
  if (settings.mutesTelemetry && reportIn(announced) && !allow?.matchesRoute(view)) return false;
  if (mode === 'record' || coverage.isForApp(announced) || (mode === 'passthrough' && onUnmatched === 'passthrough'))
    return true;
  return !settings.isRecordedType('xhr') || routes.letsThrough(announced) || allow?.matchesWholeRoute(view) === true;
}
