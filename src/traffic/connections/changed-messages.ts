import type { Side } from '../../http/socket';
import type { RequestView } from '../../matching/request-view';
import type { RuleBook } from '../../mocks/rule-book';

/** Puts the messages that one side sends on a socket through `modifyMessage`. They keep their order, however long a change takes. */
export class ChangedMessages {
  #last: Promise<void> | undefined;

  constructor(
    private readonly from: Side,
    private readonly view: RequestView,
    private readonly rules: RuleBook,
    private readonly blame: (error: unknown) => void,
  ) {}

  get hasRules(): boolean {
    return this.#changes.length > 0;
  }

  /** `onward` gets null for a message that is dropped. With no rule it is called at once. */
  take(data: string | Buffer, onward: (changed: string | Buffer | null) => void): void {
    const changes = this.#changes;
    if (changes.length === 0) return this.afterAll(() => onward(data));
    this.#enqueue(async () => {
      let changed: string | Buffer | null = data;
      try {
        for (const { change } of changes) if (changed !== null) changed = await change(this.from, changed);
      } catch (error) {
        this.blame(error);
      }
      onward(changed);
    });
  }

  afterAll(work: () => void): void {
    if (this.#last) this.#enqueue(work);
    else work();
  }

  get #changes(): RuleBook['messageChanges'] {
    return this.rules.messageChanges.filter(({ matcher }) => matcher.matchConnection(this.view));
  }

  #enqueue(work: () => void | Promise<void>): void {
    const last: Promise<void> = (this.#last ?? Promise.resolve())
      .then(work)
      .catch(this.blame)
      .then(() => void (this.#last === last && (this.#last = undefined)));
    this.#last = last;
  }
}
