import { isSocketUrl } from '../../http/socket';
import { splitUrl } from '../../http/url';
import { RequestView } from '../../matching/request-view';
import { isHotReload } from '../../protocols/hot-reload';
import type { Escape, SocketPlace, SocketWatch } from '../../transports/escapes';
import type { TrafficContext } from '../context';

/* What becomes of a socket or a request that got past us. */

const OUT_OF_REACH = 'it was opened where mocking cannot reach';
const ADVICE =
  'Start mocking before the page loads, as a WebSocket class that it has kept from before is not ours. Some drivers cannot reach workers, or any socket. If it is meant to be live, add it to allow.';

export function stopsEscapes({ polly, settings, coverage }: TrafficContext): boolean {
  if (!coverage.has('page')) return false;
  const { onDeviation, onUnmatched, polly: config } = settings;
  // These two ask for what the recording lacks to go to the server.
  return polly.mode === 'replay' && onDeviation === 'fail' && onUnmatched !== 'passthrough' && !config.recordIfMissing;
}

/** Undefined unless sockets are being replayed. */
export function socketWatchOf(context: TrafficContext): SocketWatch | undefined {
  if (!replaysSockets(context)) return undefined;
  const { allow, baseUrl } = context.settings;
  const places = (allow?.urls ?? []).map((url) => placeOf(url, baseUrl));
  const isKnown = places.every((place) => place !== undefined);
  return { stopsAllBut: stopsEscapes(context) && isKnown ? places : undefined };
}

/** Warns of it or fails the scenario, if we would have answered it. Returns whether it is to be stopped. */
export function judgeEscape(escape: Escape, context: TrafficContext): boolean {
  const { url, method = 'GET', canStop, isOlder } = escape;
  const { settings, rules, polly } = context;
  const view = new RequestView({ method, url, headers: {} });
  const isSocket = isSocketUrl(url);
  const isRecorded = polly.mode !== 'passthrough' && !settings.allow?.matchConnection(view) && !isHotReload(escape);
  const isReplayed = isSocket ? replaysSockets(context) : settings.isRecordedType(escape.resourceType ?? 'xhr');
  const what = isSocket ? `The WebSocket ${url.replace(/\?.*/, '')}` : `${method} ${url}`;
  if (!(isRecorded && isReplayed && stopsEscapes(context))) {
    const isNamed =
      rules.all.some(({ matcher }) => matcher.match(view)) ||
      [...rules.mocks.all.filter(({ isSocketsOnly }) => isSocketsOnly), ...rules.messageChanges].some(({ matcher }) =>
        matcher.matchConnection(view),
      );
    if (escape.warning) context.warn(escape.warning);
    else if (isNamed || isRecorded) context.warn(`${what} went to its server: ${OUT_OF_REACH}.`);
    return false;
  }
  // It may belong to the page that the scenario before has left behind.
  if (isOlder && canStop)
    context.warn(
      `${what} was open before mocking started, and gets nothing through during replay. Load the page again, or add it to allow.`,
    );
  else if (canStop)
    context.blame({
      headline: `No recorded answer to the WebSocket ${url.replace(/\?.*/, '')}: ${OUT_OF_REACH}, and was stopped`,
      advice: ADVICE,
    });
  else
    context.blame({
      headline: `Deviation: ${what.replace(/^The/, 'the')} went to its server in replay: ${isSocket ? OUT_OF_REACH : 'this driver did not pause it'}`,
      advice: isSocket ? ADVICE : 'Use a driver with CDP, or add it to allow.',
    });
  return true;
}

function replaysSockets({ polly, settings }: TrafficContext): boolean {
  return polly.mode === 'replay' && settings.isRecordedType('websocket') && polly.mainRecording.knowsSockets;
}

/** Where the sockets that a URL of `allow` names can be. Undefined if that is anywhere, as for a RegExp. */
function placeOf(url: unknown, baseUrl: string | undefined): SocketPlace | undefined {
  if (typeof url !== 'string' || url.startsWith('*')) return undefined;
  const { origin, path } = splitUrl(url);
  const hostIn = (given: string) => given.replace(/^.*\/\//, '');
  const fixed = /^[\w/.-]*/.exec(path)![0].replace(/\/$/, '');
  if (origin) return { host: hostIn(origin), path: fixed };
  // A relative pattern may or may not be under the base URL's folder.
  const base = baseUrl && splitUrl(baseUrl);
  if (base && base.path.length > 1) return { host: hostIn(base.origin), path: '' };
  return { host: base ? hostIn(base.origin) : '*', path: fixed.replace(/^(?=[^/])/, '/') };
}
