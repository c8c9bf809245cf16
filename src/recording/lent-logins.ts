import { credentialHeadersOf, loginEndingAt } from '../conversation/logins';
import { NetworkError } from '../http/message';
import { isRead } from '../protocols/calls';
import type { Capture } from './capture';

const GIVES_CREDENTIAL = /token|session|jwt|key/i;
const SHORTEST_CREDENTIAL = 8;
const REMEMBERED = 20;
/** Between a lent login and the first of the test's own requests. */
const GAP_MS = 1;

/**
 * A suite that logs in once does so in whichever test runs first, and the others would have no login to replay when they
 * run alone. So a test that uses an earlier one's credential is given a copy of that login.
 */
export class Logins {
  /** The most recently used come last. */
  #logins: Capture[][] = [];

  remember(captures: Capture[]): void {
    const plain = captures.filter(
      ({ socket, outcome, isLent }) => !socket && !isLent && outcome && !(outcome instanceof NetworkError),
    );
    const isWrite = ({ request }: Capture) => !isRead(request);
    const logins = plain
      .filter((each) => GIVES_CREDENTIAL.test(answerOf(each, isWrite(each))) || answerOf(each, false) !== '')
      .map((giver) => loginEndingAt(plain, giver, isWrite))
      .filter((login) => login.some(isWrite));
    this.#logins = [...this.#logins, ...logins.slice(0, REMEMBERED / 4)].slice(-REMEMBERED);
  }

  /** The logins that gave what these requests carry, timed to come just before them. */
  lentTo(own: Capture[]): Capture[] {
    if (this.#logins.length === 0) return [];
    const carried = new Set(own.flatMap(({ request }) => credentialHeadersOf(request).flatMap(credentialsIn)));
    const given = own.map((each) => answerOf(each, !isRead(each.request))).join();
    const logins = [...carried]
      .filter((credential) => !given.includes(credential))
      .flatMap((credential) =>
        this.#logins.filter((login) => answerOf(login.at(-1)!, true).includes(credential)).slice(0, 1),
      );
    this.#logins = [...this.#logins.filter((each) => !logins.includes(each)), ...new Set(logins)];
    let [next] = own;
    return [...new Set(logins.flat())]
      .sort((a, b) => b.sentAt - a.sentAt)
      .map((capture) => (next = justBefore(next!, capture)))
      .reverse();
  }
}

function credentialsIn(header: string): string[] {
  const values = header.split(/;\s*/).map((part) => part.replace(/^[\w.-]+[ =]/, ''));
  return values.filter(({ length }) => length >= SHORTEST_CREDENTIAL);
}

/** Its cookies, and its body if that is wanted. */
function answerOf({ outcome }: Capture, withBody: boolean): string {
  if (!outcome || outcome instanceof NetworkError) return '';
  return String(outcome.headers['set-cookie'] ?? '') + (withBody ? outcome.body.toString('latin1') : '');
}

function justBefore(next: Capture, capture: Capture): Capture {
  const sentAt = next.sentAt - 2 * GAP_MS;
  const outcome = { ...(capture.outcome as Exclude<Capture['outcome'], NetworkError | undefined>), flow: undefined };
  return {
    ...capture,
    outcome,
    sentAt,
    answeredAt: sentAt + GAP_MS,
    startedAt: next.startedAt - 2 * GAP_MS,
    preflightMs: 0,
    isLent: true,
  };
}
