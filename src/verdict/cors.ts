import { Turn } from '../conversation/turn';
import { isCrossOrigin, splitUrl } from '../http/url';
import type { Question } from '../replay/conversation';
import { Deviations, ignoringHeader, type Deviation, type Sending } from './deviation';
import { isSetByPage } from './headers';
import type { JudgeRules } from './judge';

/** Replay approves every preflight, so a header that the real one would have refused is looked for here. */
export function checkCors(
  sending: Sending,
  { request }: Question,
  turns: Turn[],
  rules: JudgeRules,
  deviations: Deviations,
): Deviation[] {
  const { turn } = sending;
  if (!isCrossOrigin(request) || !isCrossOrigin(turn.request)) return [];
  // A preflight tells which headers the page set, also those that a browser may set by itself.
  const own = request.announcedHeaders ?? Object.keys(request.headers).filter(isSetByPage);
  const added = own.filter(
    (name) => !(name in turn.request.headers) && name !== 'content-type' && !rules.ignoredHeaders.has(name),
  );
  if (added.length === 0) return [];
  const allowed = allowedFor(turn, turns);
  const names = allowed?.toLowerCase().split(/\s*,\s*/) ?? [];
  const refused = added.find((name) => !names.includes(name));
  if (refused === undefined || names.includes('*')) return [];
  const deviation = deviations.of(sending, `cors ${refused}`, {
    headline: `has the new header ${refused}, which CORS ${allowed === undefined ? 'may' : 'does'} not allow`,
    recorded: allowed === undefined ? 'before preflights were recorded' : `the preflight allowed ${allowed}`,
    happened: `the page also set ${refused}`,
    likelyBug: 'A browser refuses to send a header that the backend has not allowed.',
    option: ignoringHeader(refused),
  });
  return [{ ...deviation, isUnsure: allowed === undefined }];
}

/**
 * A request that had no preflight, or one that was allowed just what it asked for, does not show whether the server has
 * a list. Then the server's other preflights do, if they agree.
 */
function allowedFor({ entry, request }: Turn, turns: Turn[]): string | undefined {
  const own = entry.har._allowedHeaders;
  if (own !== '') return own;
  const { origin } = splitUrl(request.url);
  const atOrigin = turns.filter(
    (turn) => turn.entry.har._allowedHeaders && splitUrl(turn.request.url).origin === origin,
  );
  const [list = '*', ...others] = new Set(atOrigin.map((turn) => turn.entry.har._allowedHeaders));
  return others.length > 0 ? '*' : list;
}
