import type { FieldReader } from '../conversation/fields';
import { readSocketLog } from '../har/connections';
import type { Entry } from '../har/entry';
import { batchIn } from '../protocols/batch';
import { frameRequest } from '../protocols/frames';
import { Wire } from '../protocols/wire';
import { roleOf } from '../values/field-names';
import { slotsIn } from '../values/slots';

/**
 * Replay takes a value for the page's own if no recorded answer had it first. This notes in each entry the values
 * that came from elsewhere: a live page or script, a mock, the address that the test opened.
 */
export function noteGivenValues(entries: Entry[], read: FieldReader, wasGiven: (value: string) => boolean): void {
  for (const { har, request, pageTime } of entries) {
    const clock = { now: pageTime, elapsed: pageTime - entries[0]!.pageTime };
    const { messages } = readSocketLog(har, 0);
    const said = messages.length > 0 ? new Wire(request, messages, read.formats).messagesIn(messages) : [];
    const frames = said.flatMap(({ view }) => (view.from === 'page' ? frameRequest(0, view) : []));
    const given = new Set<string>();
    for (const call of (read.needsWholeRequests ? undefined : batchIn(request)?.calls) ?? [request, ...frames]) {
      for (const [field, value] of read(call).values) {
        const role = roleOf(field);
        const slots =
          role === 'cache-buster' ? [] : [...slotsIn(value, role, clock), ...slotsIn(field, 'chosen', clock)];
        for (const { kind, text } of slots)
          if (kind !== 'secret' && field !== 'origin' && wasGiven(text)) given.add(text);
      }
    }
    if (given.size > 0) har._given = [...given];
  }
}
