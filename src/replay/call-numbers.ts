import { RecordedSocket, keyOfNumber, type Said } from '../conversation/recorded-socket';
import { frameRequest, type FrameRequest } from '../protocols/frames';
import { MessageView } from '../protocols/message-view';

/** For each recorded call number, by its key, the one that the page has given that call in this run. */
export type Renumbering = Map<string, string>;

/** Translates between the call numbers of a recorded socket and those of the socket that it is played to. */
export class CallNumbers {
  readonly #current: Renumbering = new Map();
  readonly #recorded = new Map<string, string>();
  #latest: string | undefined;

  constructor(private readonly socket: RecordedSocket) {}

  /** A message of the page as a request, with the recorded numbers for the earlier calls that it refers to. */
  requestFor(message: MessageView): FrameRequest {
    const numbers = this.socket.numbersIn(message);
    const doubtful = numbers.find(({ follows }) => follows);
    if (doubtful && !doubtful.follows!(doubtful.value, this.#latest)) return frameRequest(this.socket.number, message);
    this.#latest = doubtful?.value ?? this.#latest;
    const referring = numbers.filter(({ use }) => use !== 'opens');
    const recorded = referring.map(({ field, key, value }) => [field, this.#recorded.get(key) ?? value] as const);
    return this.socket.requestFor(message.with(new Map(recorded)));
  }

  /** The page has sent `sent` where the recording has `call`. Returns the numbers of just this sending. */
  pair(call: Said, sent: MessageView): Renumbering {
    const own: Renumbering = new Map();
    for (const number of this.socket.numbersIn(call.view)) {
      const now = number.use === 'opens' ? sent.get(number.field) : undefined;
      if (now === undefined) continue;
      own.set(number.key, now);
      this.#current.set(number.key, now);
      this.#recorded.set(keyOfNumber(number, now), number.value);
    }
    return own;
  }

  /** A message of the server under the numbers of this run. */
  renumbered({ view, call }: Said, own?: Renumbering): MessageView {
    const numbers = call ? this.socket.numbersIn(view) : [];
    return view.with(
      new Map(numbers.map(({ field, key, value }) => [field, own?.get(key) ?? this.#current.get(key) ?? value])),
    );
  }
}
