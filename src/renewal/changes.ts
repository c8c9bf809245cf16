import { groupBy } from '../base/collections';
import { fieldReader } from '../conversation/fields';
import type { Turn } from '../conversation/turn';
import type { Content, Place } from '../formats/format';
import { asJson, asLegible, eachValue } from '../formats/views';
import type { Entry } from '../har/entry';
import { NetworkError } from '../http/message';
import { incidentalAt } from '../protocols/all';
import { isFrame } from '../protocols/frames';
import { describeCall } from '../verdict/describe-call';
import { IgnoredParts } from './ignored-parts';
import { Rehearsal } from './rehearsal';
import { comparedMessages, steadyHeaders } from './steady-answer';

export interface FieldChange {
  field: string;
  /** As JSON. Absent where the field is. */
  before?: string;
  after?: string;
}

export interface EntryChange {
  change: 'added' | 'gone' | 'changed';
  scenario: string | undefined;
  request: string;
  /** Of an entry that is added or gone. */
  status?: string;
  /** What such an entry's request has posted, which may be all that tells it from another. */
  sent?: string;
  fields: FieldChange[];
}

/** How two versions of a recording differ. Entries are paired as replay would pair them, so a new id is no difference. */
export function changesBetween(old: Entry[], now: Entry[]): EntryChange[] {
  const [before, after] = [old, now].map((entries) => groupBy(entries, ({ har }) => har._scenario));
  return [...new Set([...after!.keys(), ...before!.keys()])].flatMap((scenario) =>
    changesIn(before!.get(scenario) ?? [], after!.get(scenario) ?? []).map((change) => ({ ...change, scenario })),
  );
}

function changesIn(old: Entry[], now: Entry[]): Omit<EntryChange, 'scenario'>[] {
  const origins = now[0]?.har._origins ?? {};
  const rules = {
    origins,
    read: fieldReader(),
    follows: true,
    isCausal: false,
    ignored: new IgnoredParts(),
    wasGivenElsewhere: () => false,
  };
  const rehearsal = new Rehearsal(old, now, rules);
  const { partners, satisfied } = rehearsal;
  const describe = ({ request, entry }: Turn) =>
    isFrame(request) ? `message to ${entry.request.url}` : describeCall(request, origins.app);
  const whole = (change: 'added' | 'gone', turn: Turn) => ({
    change,
    request: describe(turn),
    status: isFrame(turn.request) ? undefined : fieldsOf(turn).get('status'),
    sent: turn.request.body && asLegible(turn.request.body, turn.requestPlace),
    fields: [],
  });
  const paired = new Set(partners.values());
  const changed = rehearsal.fresh
    .filter(({ isAnswered }) => isAnswered)
    .flatMap<Omit<EntryChange, 'scenario'>>((turn) => {
      const partner = partners.get(turn);
      if (!partner) return whole('added', turn);
      const fields = satisfied.get(turn) === 'by its partner' ? [] : fieldChanges(partner, turn, rehearsal);
      return fields.length > 0 ? { change: 'changed', request: describe(turn), fields } : [];
    });
  const gone = rehearsal.oldTurns.filter((turn) => turn.isAnswered && !paired.has(turn));
  return [...changed, ...gone.map((turn) => whole('gone', turn))];
}

function fieldChanges(old: Turn, now: Turn, rehearsal: Rehearsal): FieldChange[] {
  const [before, after] = [fieldsOf(old), fieldsOf(now)];
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((field) => ({ field, before: before.get(field), after: after.get(field) }))
    .filter((each) => each.before !== each.after && !rehearsal.isOnlyMadeAnew(each, old, now));
}

function fieldsOf(turn: Turn): Map<string, string> {
  const ending = turn.ending();
  if (ending instanceof NetworkError) return new Map([['status', `network error (${ending.reason})`]]);
  const fields = new Map([['status', String(ending.status)]]);
  for (const [name, pairs] of groupBy(steadyHeaders(ending), ([name]) => name))
    fields.set(`headers.${name}`, JSON.stringify(pairs.map(([, value]) => value).join(', ')));
  if (ending.bodyMissing) fields.set('body', `none: ${ending.bodyMissing}`);
  else addBody(fields, 'body', ending.body, turn.placeOf(ending));
  if (ending.flow && ending.flow.end !== 'complete') fields.set('stream', ending.flow.end);
  const messages = turn.socket ? comparedMessages(turn.socket) : [];
  messages.forEach(({ data, place }, index) => addBody(fields, `messages.${index}`, data, place));
  const closing = turn.socket?.log.closing;
  if (closing?.by === 'server') fields.set('close', `${closing.code} ${closing.reason}`.trim());
  return fields;
}

function addBody(fields: Map<string, string>, name: string, body: Content, place: Place): void {
  const incidental = incidentalAt(place.url);
  eachValue(body, place, (field) => {
    const { path, value, role } = field;
    const own = [name, ...path].join('.');
    if (role === 'index' || incidental.includes(path.join('.'))) return;
    if (path.length === 0 && typeof value === 'string' && value.trim().includes('\n'))
      value.split('\n').forEach((line, index) => line && fields.set(`${own}, line ${index + 1}`, JSON.stringify(line)));
    else if (path.length > 0 || value.length > 0) fields.set(own, asJson(field));
  });
}
