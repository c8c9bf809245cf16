import { subscribe } from 'node:diagnostics_channel';
import type { ClientRequest } from 'node:http';
import { isDirect, wasDirect } from '../../http/direct';
import type { Claimant, Target } from './call';
import { interceptDispatchers, targetOfDispatch, type DispatchOptions } from './dispatcher';
import { interceptAgents, seenByAgent, targetOf } from './http-agent';

let claimants: Claimant[] = [];
const watchers = new Set<(target: Target) => void>();
let isIntercepting = false;
let isWatching = false;

/** Offers this process's HTTP requests to `claimant`, before or after those that it has. Returns how to stop that. */
export function intercept(claimant: Claimant, turn: 'first' | 'last' = 'first'): () => void {
  if (!isIntercepting) {
    isIntercepting = true;
    interceptAgents(claim);
    interceptDispatchers(claim);
  }
  claimants = turn === 'first' ? [claimant, ...claimants] : [...claimants, claimant];
  return () => (claimants = claimants.filter((each) => each !== claimant));
}

const claim: Claimant = (target) =>
  claimants.reduce<ReturnType<Claimant>>((taker, each) => taker ?? each(target), undefined);

/** Tells of requests and sockets that leave this process by another way than a claimant's. It changes nothing in them. */
export function watch(watcher: (target: Target) => void): () => void {
  if (!isWatching) {
    isWatching = true;
    const tell = (target: Target | undefined) => target && watchers.forEach((each) => each(target));
    subscribe('http.client.request.start', (message) => {
      const { request } = message as { request: ClientRequest };
      if (!seenByAgent.has(request) && !wasDirect(request)) tell(targetOf(request));
    });
    subscribe('undici:request:create', (message) => {
      const { request } = message as { request: DispatchOptions };
      const target = isDirect() ? undefined : targetOfDispatch({ ...request, query: undefined });
      tell(target && request.upgrade ? { ...target, headers: { ...target.headers, upgrade: 'websocket' } } : target);
    });
  }
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}
