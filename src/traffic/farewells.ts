import { within } from '../base/waiting';
import { NetworkError } from '../http/message';
import type { Explanation } from '../matching/explanation';
import { isRead } from '../protocols/calls';
import type { TrafficContext } from './context';
import { Delivery } from './delivery';
import { Exchange } from './exchange';

/*
 * A page may send a write as it is being left, such as one that gives up a lock. The browser mostly cancels that before
 * anybody sees it, so it is seldom recorded, and in replay it shows only now and then.
 */

/** How long after a navigation has begun the old page may still send something. */
const LEAVING_MS = 1000;
/** How long the browser may take to cancel it. */
const CANCELLING_MS = 500;
/** A navigation is looked for among this many of the latest requests. */
const LOOKED_AT = 50;

export function mayBeFarewell({ request, sentAt, frame }: Exchange, { log }: TrafficContext): boolean {
  const isNavigation = (other: Exchange) =>
    other.resourceType === 'document' && other.frame === frame && sentAt - other.sentAt < LEAVING_MS;
  return !request.caller && !isRead(request) && log.exchanges.slice(-LOOKED_AT).some(isNavigation);
}

/** It counts as a miss from the start, as the scenario may end meanwhile. */
export async function missUnlessDropped(
  miss: Explanation,
  delivery: Delivery,
  context: TrafficContext,
): Promise<never> {
  delivery.blame(miss);
  const isDropped = await within(CANCELLING_MS, Promise.resolve(delivery.whenDropped()?.then(() => true)));
  if (isDropped && !context.signal.aborted) {
    context.acquit(miss);
    delivery.exchange.fault = undefined;
    delivery.exchange.note('It has no entry, but the browser cancelled it as its page was left.');
  }
  throw new NetworkError(isDropped ? 'aborted' : 'failed');
}
