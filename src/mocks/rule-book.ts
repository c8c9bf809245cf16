import type { Matcher } from '../matching/matcher';
import type { Params, RequestView } from '../matching/request-view';
import type { RequestChanger, ResponseChanger } from './changes';
import { Holds } from './holds';
import type { MessageChanger } from './message-changes';
import type { Claim, Mock, MockBehaviour, Rule } from './mock';
import { MockList } from './mock-list';

/** Everything that the steps have declared. */
export class RuleBook {
  mocks = new MockList();
  requestChanges: (Rule & { change: RequestChanger })[] = [];
  responseChanges: (Rule & { change: ResponseChanger })[] = [];
  messageChanges: (Rule & { change: MessageChanger })[] = [];
  readonly holds = new Holds();

  addMock(declared: Rule & MockBehaviour): void {
    this.mocks.add({ ...declared, calls: 0 });
  }

  /** Takes a call from the newest mock that matches. Counting here, with nothing awaited, keeps concurrent calls exact. */
  claim(view: RequestView, resourceType: string, isPreflight: boolean): Claim | undefined {
    for (const mock of this.mocks.candidates(view)) {
      const params = isLive(mock) ? paramsFor(mock, view) : undefined;
      if (!params || (isPreflight && !mock.matcher.namesMethod('OPTIONS')) || mock.has?.(view, 'request') === false)
        continue;
      const number = ++mock.calls;
      return { mock, call: { view, resourceType, number, seen: () => view.toSeen(params, number) } };
    }
    return undefined;
  }

  /** The mock that is first in line for one call of a batch: by that call, or by the batch if it names no operation. */
  newestFor(call: RequestView, batch: RequestView): Mock | undefined {
    return this.mocks.candidates(call).find((mock) => {
      const views = mock.matcher.namesOperation ? [call] : [call, batch];
      return isLive(mock) && views.some((view) => paramsFor(mock, view) && mock.has?.(view, 'request') !== false);
    });
  }

  /** Whether a request with this method and address may be answered, held or sent elsewhere by a rule. */
  mayTake(view: RequestView): boolean {
    const onRoute = ({ matcher }: Rule) => matcher.matchesRoute(view);
    const isMocked = this.mocks
      .candidates(view)
      .some((mock) => isLive(mock) && !mock.isSocketsOnly && onRoute(mock) && mock.has?.(view, 'route') !== false);
    return isMocked || this.holds.rules.some(onRoute) || this.requestChanges.some(onRoute);
  }

  mocksPreflight(view: RequestView): boolean {
    return this.mocks
      .candidates(view)
      .some((mock) => isLive(mock) && mock.matcher.namesMethod('OPTIONS') && mock.matcher.matchesRoute(view));
  }

  get all(): Rule[] {
    return [
      ...this.mocks.all,
      ...this.holds.rules,
      ...this.requestChanges,
      ...this.responseChanges,
      ...this.messageChanges,
    ];
  }

  /** Drops what was declared with the spec, or everything. Returns whether there was any. */
  remove(spec?: Matcher): boolean {
    const isNamed = this.all.some(({ matcher }) => !spec || matcher.without(spec) !== matcher);
    this.mocks = new MockList(without(this.mocks.all, spec));
    this.requestChanges = without(this.requestChanges, spec);
    this.responseChanges = without(this.responseChanges, spec);
    this.messageChanges = without(this.messageChanges, spec);
    this.lift(spec);
    return isNamed;
  }

  /** Ends the holds declared with the spec, or all. Their requests go on. */
  lift(spec?: Matcher): void {
    const { holds } = this;
    holds.rules = without(holds.rules, spec);
    holds.release((view) => !holds.rules.some(({ matcher }) => matcher.match(view)));
  }
}

function paramsFor({ matcher, serveSocket, isSocketsOnly }: Mock, view: RequestView): Params | undefined {
  if (view.isSocket) return serveSocket ? matcher.matchConnection(view) : matcher.match(view);
  return isSocketsOnly ? undefined : matcher.match(view);
}

function isLive({ calls, times = Infinity }: Mock): boolean {
  return calls < times;
}

function without<T extends Rule>(rules: readonly T[], spec?: Matcher): T[] {
  return rules.filter((rule) => {
    const left = spec && rule.matcher.without(spec);
    if (left) rule.matcher = left;
    return left;
  });
}
