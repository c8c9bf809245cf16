import { credentialHeadersOf, loginEndingAt } from '../conversation/logins';
import type { Turn } from '../conversation/turn';
import type { HttpRequest } from '../http/message';
import { hasPlaceholder, placeholdersIn } from '../values/placeholder';
import type { Conversation } from './conversation';

const signedIn = new WeakSet<Conversation>();
const doneEarlier = new WeakSet<Turn>();

/** Whether it is part of a login that this test makes only when it runs first. It is then needed, though not asked for. */
export function isLoginOnce(turn: Turn): boolean {
  return doneEarlier.has(turn) || turn.entry.har._lent === true;
}

/**
 * A suite may log in once, in whichever test runs first. A test that was recorded as the first, and now comes later,
 * brings a credential that replay gave to another. Its own recorded login is then done, and nothing waits for it.
 */
export function noteEarlierLogin(conversation: Conversation, turn: Turn, request: HttpRequest): void {
  if (signedIn.has(conversation) || !credentialHeadersOf(request).some(hasPlaceholder)) return;
  const needed = credentialHeadersOf(turn.request).flatMap(placeholdersIn);
  const { turns, progress } = conversation;
  const gives = (each: Turn) => {
    const text = JSON.stringify(each.entry.har.response?.headers) + (each.isWrite ? each.answerText : '');
    return placeholdersIn(text).some((placeholder) => needed.includes(placeholder));
  };
  if (needed.length === 0) return;
  signedIn.add(conversation);
  const earlier = turns.slice(0, turns.indexOf(turn));
  const giver = earlier.findLast((each) => each.isWrite && gives(each)) ?? earlier.findLast(gives);
  if (!giver || progress.hasCome(giver)) return;
  for (const each of loginEndingAt(turns, giver, ({ isWrite }) => isWrite)) {
    progress.note(each, 'answered');
    doneEarlier.add(each);
  }
}
