import { minBy } from '../base/collections';
import { requestLine } from '../http/url';
import type { Explanation } from '../matching/explanation';
import { remoteness, type Matcher } from '../matching/matcher';
import type { RequestView } from '../matching/request-view';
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
