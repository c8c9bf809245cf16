import { groupBy } from '../base/collections';
import { gapsBetween, isSteady, median } from '../base/pace';
import { isTelemetry } from '../conversation/evidence';
import { Turn } from '../conversation/turn';
import { isPassingFailure } from '../http/message';
import { splitUrl } from '../http/url';
import { isOperationField, isTransportsOwn } from '../protocols/all';
import { callIn } from '../protocols/calls';
import { isOperationName } from '../protocols/unknown';

/* Writes whose number and order depend on how long a run takes, and so say nothing of the page. */

const BACKGROUND_NAME =
  /(^|[^a-z])(auto[-_]?save|heart[-_]?beat|keep[-_]?alive|ping|presence|typing|cursor|activity|seen|ack|poll|refresh|renew|negotiate|token)s?(?![a-z])/i;
/** Quicker than this, one write follows another's answer, and no timer. */
const SHORTEST_PACE_MS = 50;
/** With only two of them to go by, a pause this long tells a timer from a double submit. */
const LONE_PACE_MS = 1000;
/** A test's steps keep a pace too, as when it adds three things. Quicker than this, only equal writes are a timer's. */
const STEPS_PACE_MS = 500;

const TICKS = new WeakMap<Turn[], Map<object, Turn[]>>();
const ROUTES = new WeakMap<Turn, string>();
const BY_ROUTE = new WeakMap<Turn[], Map<string, Turn[]>>();

/** Equal for requests that do the same thing, whatever they carry. */
export function routeOf(turn: Turn): string {
  let route = ROUTES.get(turn);
  if (route === undefined) ROUTES.set(turn, (route = `${turn.request.method} ${operationOfTurn(turn)}`));
  return route;
}

function operationOfTurn({ request, message }: Turn): string {
  if (!message) return `${splitUrl(request.url).path} ${callIn(request)?.name ?? ''}`;
  const { view } = message;
  const named = view.names.filter(
    (name) => /^\d$/.test(name) || isOperationName(name) || isOperationField(`body.${name}`),
  );
  const words = view.names.includes('') ? [view.get('')!] : named.map((name) => view.get(name)!);
  return words.map((word) => word.slice(0, 60).replace(/\d+/g, '')).join(' ');
}

export function sameRouteAs(turn: Turn, turns: Turn[]): Turn[] {
  if (!BY_ROUTE.has(turns)) BY_ROUTE.set(turns, groupBy(turns, routeOf));
  return BY_ROUTE.get(turns)!.get(routeOf(turn)) ?? [turn];
}

/** Reports, presence, a token's renewal, a protocol's own receipts and polls. */
export function isBackground(turn: Turn): boolean {
  const { message, request } = turn;
  if (isTelemetry(turn) || isTransportsOwn(request)) return true;
  if (message && (message.isCarriers || message.socket.isHousekeeping(message.view))) return true;
  return BACKGROUND_NAME.test(routeOf(turn).replace(/([a-z])([A-Z])/g, '$1 $2'));
}

export function isPeriodic(turn: Turn, turns: Turn[]): boolean {
  return paceOf(timesOf(ticksLike(turn, turns))) !== undefined;
}

/** The turns that one timer may have sent with this one. A write's retry is no tick. */
export function ticksLike(turn: Turn, turns: Turn[]): Turn[] {
  const alike = sameRouteAs(turn, turns);
  if (!turn.isWrite || turn.message) return alike;
  if (!TICKS.has(alike)) {
    const ticks = alike.filter((each) => !each.isAnswered || !isFailure(each));
    const isSlow = median(gapsBetween(timesOf(ticks))) >= STEPS_PACE_MS;
    TICKS.set(alike, isSlow ? new Map(ticks.map(({ kind }) => [kind, ticks])) : groupBy(ticks, ({ kind }) => kind));
  }
  return TICKS.get(alike)!.get(turn.kind) ?? [turn];
}

export function timesOf(all: { sentAt: number }[]): number[] {
  return all.map(({ sentAt }) => sentAt);
}

/** The time between them, if three or more keep a steady one. */
export function paceOf(times: number[]): number | undefined {
  const gaps = gapsBetween(times);
  return gaps.length >= 2 && isSteady(gaps) && median(gaps) >= SHORTEST_PACE_MS ? median(gaps) : undefined;
}

/** Whether more sendings than were recorded fit a timer. `recordedUntil` is the last time in the recording. */
export function fitsATimer(recorded: number[], sent: number[], recordedUntil: number): boolean {
  const gaps = gapsBetween(sent);
  // The recording may have ended before the timer could show its pace.
  const quietAtEnd = recordedUntil - recorded.at(-1)!;
  const pace = paceOf(recorded) ?? paceOf(sent) ?? (recorded.length === 2 ? recorded[1]! - recorded[0]! : undefined);
  if (pace === undefined) return gaps.every((gap) => gap >= Math.max(LONE_PACE_MS, quietAtEnd));
  // A busy page's timers bunch up now and then. One that sends each write twice does so every other time.
  return pace >= SHORTEST_PACE_MS && gaps.filter((gap) => gap < pace / 4).length < gaps.length / 3;
}

export function isFailure({ status, isAnswered }: Turn): boolean {
  return !isAnswered || isPassingFailure(status) || status === 401;
}
