import { getOrAdd } from '../base/collections';
import { plainField } from '../conversation/fields';
import { fill, type Filling } from '../conversation/pattern';
import { isLargeFile } from '../conversation/static-texts';
import { Turn } from '../conversation/turn';
import { asBytes } from '../formats/format';
import { decode } from '../http/url';
import { Conversation } from '../replay/conversation';
import { hasPlaceholder, placeholdersIn } from '../values/placeholder';
import { secretsIn } from '../values/slots';
import { mayHaveStandIn, standInsIn, undressed } from '../values/stand-ins';
import { Deviations, type Deviation, type Sending } from './deviation';
import { routeOf } from './free-writes';
import { isEmptyValue } from './headers';
import type { JudgeRules } from './judge';
import { ignoringField } from './option-text';
import { Run } from './run';

/** What a page has of a secret in bytes that we cannot read. */
const STAND_IN = /^REDACTED_*$/;

/** Checks what was sent in the place of a placeholder. A match takes anything there, as CI may have other credentials. */
export class SecretCheck {
  /** For each placeholder, the first turn whose answer had it, unless the page had sent it by then. */
  #givers: Map<string, Turn | undefined> | undefined;
  /** For the page's own secrets: what was sent for each, with the turn that it was sent to. */
  readonly #own = new Map<string, { placeholder: string; turn: Turn }>();

  constructor(
    private readonly conversation: Conversation,
    private readonly run: Run,
    private readonly rules: JudgeRules,
    private readonly deviations: Deviations,
  ) {}

  faultInHeader(name: string, then: string, now: string, turn: Turn): string | undefined {
    const slots = secretsIn(then);
    const texts = fill(then, slots, now, () => true) ?? fill(then.toLowerCase(), slots, now.toLowerCase(), () => true);
    if (!texts)
      return isEmptyValue(now.replace(/^\w+$/, '')) && !hasPlaceholder(now) ? NOT_SET : 'It is not written as it was.';
    return slots.map((slot, index) => this.#faultIn(`headers.${name}`, slot.text, texts[index]!, turn)).find(Boolean);
  }

  /** For the secrets in a URL, a body or a message. */
  check(sending: Sending, fillings: Filling[]): Deviation[] {
    const secrets = fillings.filter(({ slot }) => slot.kind === 'secret');
    return secrets.flatMap((filling) => {
      const { field, slot, text } = filling;
      const likelyBug =
        this.#faultIn(field, slot.text, plainField(text), sending.turn) ?? this.#faultBeside(filling, secrets);
      if (!likelyBug) return [];
      const isHarmless = isEmptyValue(plainField(text)) || hasPlaceholder(text);
      return this.deviations.of(sending, `secret ${field}`, {
        headline: `has the wrong secret in ${field}`,
        recorded: slot.text,
        happened: isHarmless ? JSON.stringify(plainField(text)) : 'a value that is not shown',
        likelyBug,
        // An empty field is recorded as it is. Any other value would be a placeholder again.
        ...(text !== '' && {
          option: ignoringField(field) ?? this.deviations.ignoring(sending.turn),
          canRecord: false,
        }),
      });
    });
  }

  #faultIn(field: string, recorded: string, sent: string, turn: Turn): string | undefined {
    // Placeholders are numbered anew in each recording.
    if (this.rules.isRehearsal) return undefined;
    if (isEmptyValue(sent)) return NOT_SET;
    const placeholder = placeholdersIn(recorded).at(-1)!;
    const spellings = [sent, decode(sent), Buffer.from(sent, 'base64').toString('latin1')];
    const back = sent.includes('REDACTED') || mayHaveStandIn(sent) ? undressed(sent) : undefined;
    if (back === placeholder || STAND_IN.test(sent)) return undefined;
    const giver = this.#giverOf(placeholder);
    if (!giver) return back === undefined ? this.#faultInOwn(placeholder, sent, turn) : undefined;
    // A mock or a restored session may have signed the page in.
    if (!this.run.isAnswered(giver)) return undefined;
    if (spellings.slice(1).some((text) => text !== sent && placeholdersIn(text).includes(placeholder)))
      return undefined;
    return back !== undefined && !turn.isWrite && this.#isSuccessor(back, giver, field)
      ? undefined
      : `The page did not send back what ${this.deviations.line(giver)} gave it.`;
  }

  /** A read may come after a token was renewed, where the recording has it only before. */
  #isSuccessor(sent: string, giver: Turn, field: string): boolean {
    const name = field.replace(/^headers\./, '');
    const isUsedThere = ({ request }: Turn) => placeholdersIn(request.headers[name] ?? request.url).includes(sent);
    const later = this.#giverOf(sent);
    const isRenewal = later !== undefined && later.sentAt > giver.sentAt;
    return isRenewal && (this.conversation.turns.some(isUsedThere) || standInsIn(later.answerText).includes(sent));
  }

  /** Two users of CI may share a password. But one that was refused and one that was accepted cannot be the same. */
  #faultInOwn(placeholder: string, sent: string, turn: Turn): string | undefined {
    const earlier = turn.isWrite ? getOrAdd(this.#own, sent, () => ({ placeholder, turn })) : undefined;
    const isSameRoute = earlier && routeOf(earlier.turn) === routeOf(turn);
    return isSameRoute && earlier.placeholder !== placeholder && earlier.turn.status >= 400 !== turn.status >= 400
      ? 'The same secret was sent before, where the recording has two with different outcomes.'
      : undefined;
  }

  /** Within one request, as with a password and its confirmation, secrets stand for each other one to one. */
  #faultBeside({ slot, text }: Filling, all: Filling[]): string | undefined {
    if (this.rules.isRehearsal || all.length > MOST_COMPARED) return undefined;
    const other = all.find((each) => (each.slot.text === slot.text) !== (each.text === text));
    if (!other) return undefined;
    return other.text === text
      ? `It is the same as ${other.field}, and was not.`
      : `It differs from ${other.field}, and did not.`;
  }

  #giverOf(placeholder: string): Turn | undefined {
    return (this.#givers ??= giversIn(this.conversation.turns)).get(placeholder);
  }
}

const NOT_SET = 'The secret was not set when the request was made.';
/** A request with more secrets than this is a list of them, and no form. */
const MOST_COMPARED = 10;

function giversIn(turns: Turn[]): Map<string, Turn | undefined> {
  const firsts = new Map<string, { at: number; giver?: Turn }>();
  const note = (text: string, at: number, giver?: Turn) => {
    for (const placeholder of mayHaveStandIn(text) ? standInsIn(text) : [])
      if (!((firsts.get(placeholder)?.at as number) <= at)) firsts.set(placeholder, { at, giver });
  };
  const textOfBody = (body: Buffer | undefined) => body?.toString('latin1') ?? '';
  for (const turn of turns) {
    const { url, headers, body } = turn.request;
    note([url, ...Object.values(headers), textOfBody(body)].join(' '), turn.sentAt);
    if (turn.message || isLargeFile(turn.entry)) continue;
    const { content, headers: given = [] } = turn.entry.har.response ?? {};
    const isPlain = content?.encoding === undefined && !/grpc-web-text/.test(content?.mimeType ?? '');
    note(isPlain && content?.text !== undefined ? content.text : turn.answerText, turn.answeredAt, turn);
    for (const { value } of given) note(String(value), turn.answeredAt, turn);
    for (const { view, at } of turn.socket?.fromServer ?? []) note(textOfBody(asBytes(view.data)), at, turn);
  }
  return new Map([...firsts].map(([placeholder, { giver }]) => [placeholder, giver]));
}
