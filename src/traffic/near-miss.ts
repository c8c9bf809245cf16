import { minBy } from '../base/collections';
import { requestLine, splitUrl } from '../http/url';
import type { Explanation } from '../matching/explanation';
import { remoteness, type Matcher } from '../matching/matcher';
import { RequestView } from '../matching/request-view';
import { describeMock, type Mock } from '../mocks/mock';

/** Of the requests made, the one nearest to the spec, and how it differs. */
export function nearestRequest(
  matcher: Matcher,
  views: RequestView[],
  baseUrl: string | undefined,
): Explanation['closest'] {
  const compared = views.toReversed().map((view) => ({ view, differences: matcher.differences(view) }));
  const best = minBy(compared, ({ differences }) => remoteness(differences));
  return (
    best && { line: requestLine(best.view.request, baseUrl), differences: best.differences, expectedAs: 'expected' }
  );
}

/** Adds to a replay miss the newest mock for its path, since the fault is then more likely that mock's than the recording's. */
export function withIntendedMock(
  miss: Explanation,
  view: RequestView,
  mocks: readonly Mock[],
  baseUrl: string | undefined,
): Explanation {
  const { origin, path } = view.parts;
  const home = baseUrl ? splitUrl(baseUrl).origin : origin;
  const atHome = new RequestView({ ...view.request, url: home + path });
  const mock = mocks.findLast(({ matcher, has }) => !has && [view, atHome].some((each) => matcher.matchesRoute(each)));
  if (!mock) return miss;
  const fields = mock.matcher.differences(view).map(({ field }) => field);
  const reason = !mock.matcher.matchesRoute(view)
    ? `is for ${home} only. Start its pattern with ${origin}, or with * for any origin`
    : fields.length > 0
      ? `differs in ${fields.join(', ')}`
      : 'is used up';
  return { ...miss, facts: [...(miss.facts ?? []), ['mock', `${describeMock(mock)} ${reason}`]] };
}

export function explainUnmocked(view: RequestView, mocks: readonly Mock[], baseUrl: string | undefined): Explanation {
  const compared = mocks.map((mock) => ({ mock, differences: mock.matcher.differences(view) }));
  const best = minBy(compared, ({ differences }) => remoteness(differences));
  const state =
    best?.differences.length === 0 ? (best.mock.has ? ', which has no answer for it' : ', which is used up') : '';
  return {
    headline: `No mock for ${requestLine(view.request, baseUrl)}`,
    closest: best && { line: describeMock(best.mock) + state, differences: best.differences, expectedAs: 'expected' },
    advice: "onUnmatched is 'fail'. Mock the request, or add it to allow.",
  };
}
