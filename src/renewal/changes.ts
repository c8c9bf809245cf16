import { groupBy, minBy } from '../base/collections';
import { fieldReader } from '../conversation/fields';
import type { Turn } from '../conversation/turn';
import { asLegible } from '../formats/views';
import type { Entry } from '../har/entry';
import { NetworkError } from '../http/message';
import { splitUrl } from '../http/url';
import { callIn } from '../protocols/calls';
import { isFrame } from '../protocols/frames';
import type { Difference, FieldChange } from './comparison';
import { IgnoredParts } from './ignored-parts';
import { describeTurn, noiseIn, type EntryNoise } from './noise';
import { Rehearsal } from './rehearsal';
import { requestChanges } from './request-changes';
import { silencingRule } from './silencing-rule';

export interface EntryChange {
  change: 'added' | 'gone' | 'changed';
  scenario: string | undefined;
  request: string;
  /** Of an entry that is added or gone. */
  status?: string;
  /** What such an entry's request has posted, which may be all that tells it from another. */
  sent?: string;
  /** Why an entry has changed, where no field shows it. */
  reason?: string;
  fields: FieldChange[];
}

export interface Changes {
  entries: EntryChange[];
  noise: EntryNoise[];
  /** The rule of `ignore.response` that would silence them all, if one field is all that has changed. */
  rule: string | undefined;
}

type Found = Omit<EntryChange, 'scenario' | 'fields'> & { fields: Difference[] };

/** How many requests to one route are looked through for the one that a changed request was. */
const MOST_CANDIDATES = 20;

export function changesBetween(old: Entry[], now: Entry[]): EntryChange[] {
  return compareRecordings(old, now).entries;
}

/** How two versions of a recording differ. It is the comparison that a save makes, so a new id is no difference. */
export function compareRecordings(old: Entry[], now: Entry[]): Changes {
  const [before, after] = [old, now].map((entries) => groupBy(entries, ({ har }) => har._scenario));
  const scenarios = [...new Set([...after!.keys(), ...before!.keys()])].map((scenario) => ({
    scenario,
    ...changesIn(before!.get(scenario) ?? [], after!.get(scenario) ?? []),
  }));
  const found = scenarios.flatMap(({ scenario, changes }) => changes.map((change) => ({ ...change, scenario })));
  const areFieldsAlone = found.length > 0 && found.every(({ fields, reason }) => fields.length > 0 && !reason);
  return {
    entries: found.map(({ fields, ...rest }) => ({
      ...rest,
      fields: fields.map(({ field, before, after, at }) => ({ field, before, after, ...(at && { at }) })),
    })),
    noise: scenarios.flatMap(({ noise }) => noise),
    rule: areFieldsAlone ? silencingRule(found.flatMap(({ fields }) => fields)) : undefined,
  };
}

function changesIn(old: Entry[], now: Entry[]): { changes: Found[]; noise: EntryNoise[] } {
  const texts = new Map([...old, ...now].map(({ har }) => [har, JSON.stringify(har)]));
  const [oldTexts, newTexts] = [old, now].map((entries) => new Set(entries.map(({ har }) => texts.get(har))));
  const isInBoth = ({ har }: Entry) => oldTexts!.has(texts.get(har)) && newTexts!.has(texts.get(har));
  if ([...old, ...now].every(isInBoth)) return { changes: [], noise: [] };

  const origins = now[0]?.har._origins ?? old[0]?.har._origins ?? {};
  const read = fieldReader();
  const rehearsal = new Rehearsal(old, now, {
    origins,
    read,
    follows: true,
    isCausal: true,
    ignored: new IgnoredParts(),
    ignoredHeaders: new Set(),
    wasGivenElsewhere: () => false,
  });
  const { partners, satisfied, comparisons, objections } = rehearsal;
  const gone = new Set(rehearsal.gone.filter(({ entry }) => !isInBoth(entry)));
  const goneByRoute = groupBy(gone, routeOf);
  const whole = (change: 'added' | 'gone', turn: Turn): Found => ({
    change,
    request: describeTurn(turn, origins.app),
    status: statusOf(turn),
    sent: turn.request.body && asLegible(turn.request.body, turn.requestPlace),
    fields: [],
  });
  const changed = (turn: Turn, fields: Difference[], reason?: string): Found[] =>
    fields.length > 0 || reason
      ? [{ change: 'changed', request: describeTurn(turn, origins.app), reason, fields }]
      : [];

  /** A request that has no partner may be one that is gone, with other fields. */
  function unpaired(turn: Turn): Found[] {
    const candidates = (goneByRoute.get(routeOf(turn)) ?? [])
      .filter((each) => gone.has(each))
      .slice(0, MOST_CANDIDATES);
    const nearest = minBy(
      candidates.map((before) => ({ before, fields: requestChanges(before, turn, rehearsal, read) })),
      ({ fields }) => fields.length,
    );
    if (!nearest || !turn.isAnswered) return [whole('added', turn)];
    gone.delete(nearest.before);
    const fields = [...nearest.fields, ...rehearsal.compare(nearest.before, turn).changes];
    return changed(turn, fields, fields.length > 0 ? undefined : 'The request has other ids or times');
  }

  const changes = rehearsal.fresh.flatMap((turn) => {
    if (satisfied.has(turn) || isInBoth(turn.entry)) return [];
    const partner = partners.get(turn);
    if (!partner) return unpaired(turn);
    const objection = objections.get(turn);
    const sent = objection ? requestChanges(partner, turn, rehearsal, read) : [];
    const answered = comparisons.get(turn)?.changes ?? [];
    const reason = objection ?? (answered.length === 0 ? 'Its answer came in another order' : undefined);
    return changed(turn, [...sent, ...answered], sent.length > 0 ? undefined : reason);
  });
  return {
    changes: [...changes, ...[...gone].map((turn) => whole('gone', turn))],
    noise: noiseIn(rehearsal, origins.app),
  };
}

function routeOf({ request, entry }: Turn): string {
  const { origin, path } = splitUrl(isFrame(request) ? entry.request.url : request.url);
  return [request.method, origin, path.replace(/[^/]*\d[^/]*/g, '*'), callIn(request)?.name].join(' ');
}

function statusOf(turn: Turn): string | undefined {
  if (isFrame(turn.request)) return undefined;
  const ending = turn.ending();
  if (!turn.isAnswered) return 'no answer';
  return ending instanceof NetworkError ? `network error (${ending.reason})` : String(ending.status);
}
