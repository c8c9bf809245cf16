import { mapFields, type Fields } from '../conversation/fields';
import type { Place } from '../formats/format';
import { editTexts, type Syntax } from '../formats/views';
import { mapHeaders, type HttpRequest, type HttpResponse } from '../http/message';
import { editUrl } from '../protocols/places';
import { Substitution } from '../values/substitution';
import { parseTime } from '../values/times';

/** A value of this run that stands for a recorded one. */
export interface Binding {
  field: string;
  recorded: string;
  current: string;
  /** Later requests that send `current` mean `recorded`, and neither can be bound again. */
  isIdentity: boolean;
}

const JWT_CLAIMS = /(?<=eyJ[\w-]{5,500}\.)eyJ[\w-]+(?=\.)/g;

/** The values that the page has made up in this run, each with the recorded one that it stands for. */
export class Bindings {
  readonly #current = new Map<string, string>();
  readonly #identities = new Set<string>();
  readonly #toCurrent = new Substitution();
  readonly #toRecorded = new Substitution();

  /** The recorded values that have a binding, with what each is now. */
  get all(): ReadonlyMap<string, string> {
    return this.#current;
  }

  isIdentity(recorded: string): boolean {
    return this.#identities.has(recorded);
  }

  /** Returns whether the binding is news. */
  add({ recorded, current, isIdentity }: Binding): boolean {
    if (this.#identities.has(recorded)) return false;
    if (isIdentity) this.#identities.add(recorded);
    const before = this.#current.get(recorded) ?? recorded;
    this.#current.set(recorded, current);
    if (isIdentity && recorded !== current) this.#toRecorded.set(current, recorded);
    if (before === current) return false;
    // A server may store a time that it was sent, and write it another way.
    const [then, now] = [parseTime(recorded), parseTime(current)];
    if (then?.isPrecise && now && Number.isInteger(then.ms) && Number.isInteger(now.ms)) {
      this.#toCurrent.set(String(then.ms), String(now.ms));
      this.#toCurrent.set(new Date(then.ms).toISOString(), new Date(now.ms).toISOString());
    }
    this.#toCurrent.set(recorded, current);
    return true;
  }

  /** For a value that replay changed by itself: when the page sends `current` back, it means `recorded`. */
  alias(recorded: string, current: string): void {
    this.#toRecorded.set(current, recorded);
  }

  recordedText(text: string): string {
    return this.#toRecorded.apply(text, 'plain');
  }

  recordedFields(fields: Fields): Fields {
    return this.#toRecorded.isEmpty ? fields : mapFields(fields, (text) => this.recordedText(text));
  }

  /** The request as the page would have made it while recording. */
  recordedRequest(request: HttpRequest, place: Place): HttpRequest {
    const url = editUrl(request.url, (text, syntax) => this.#toRecorded.apply(text, syntax));
    return { ...rewrite(request, place, this.#toRecorded), url };
  }

  recordedResponse(response: HttpResponse, place: Place): HttpResponse {
    return rewrite(response, place, this.#toRecorded);
  }

  currentResponse(response: HttpResponse, place: Place): HttpResponse {
    return rewrite(response, place, this.#toCurrent, (from, to) => this.alias(from, to));
  }
}

function rewrite<T extends HttpRequest | HttpResponse>(
  message: T,
  place: Place,
  substitution: Substitution,
  onNewClaims?: (from: string, to: string) => void,
): T {
  if (substitution.isEmpty) return message;
  const inClaims = (encoded: string) => {
    const claims = Buffer.from(encoded, 'base64url').toString();
    const changed = substitution.apply(claims, 'json');
    if (changed === claims) return encoded;
    const result = Buffer.from(changed).toString('base64url');
    onNewClaims?.(encoded, result);
    return result;
  };
  const inText = (text: string, syntax: Syntax) =>
    substitution.apply(syntax !== 'bytes' && text.includes('.eyJ') ? text.replace(JWT_CLAIMS, inClaims) : text, syntax);
  const headers = mapHeaders(message.headers, (value) => inText(value, 'url'));
  return { ...message, headers, body: message.body && editTexts(message.body, place, inText) };
}
