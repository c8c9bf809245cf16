import { unpacked } from '../formats/compression';
import type { Format, Place } from '../formats/format';
import { editTexts, type Syntax } from '../formats/views';
import { mapHeaders, type HeaderMap, type HttpRequest } from '../http/message';
import { editUrl, placeOfRequest } from '../protocols/places';
import { Substitution } from '../values/substitution';
import { JWT_PARTS } from './jwt-claims';
import { replaceIdNumbers } from './serials';
import type { Pair } from './server-values';

export type Edit = (text: string, syntax: Syntax) => string;

/** Puts the old recording's values in the place of a fresh run's. */
export class OldValues {
  readonly #substitution = new Substitution();
  readonly #numbers = new Map<string, string>();

  get isEmpty(): boolean {
    return this.#substitution.isEmpty && this.#numbers.size === 0;
  }

  add({ kind, old, fresh }: Pair): void {
    if (kind === 'serial number') this.#numbers.set(fresh, old);
    else this.#substitution.set(fresh, old);
  }

  readonly edit: Edit = (text, syntax) => {
    if (syntax === 'bytes') return this.#substitution.apply(text, syntax);
    const inClaims = (all: string, header: string, payload: string) => {
      const claims = Buffer.from(payload, 'base64url').toString();
      const edited = this.edit(claims, 'json');
      return edited === claims ? all : `${header}.${Buffer.from(edited).toString('base64url')}.`;
    };
    const edited = this.#substitution.apply(text.includes('.eyJ') ? text.replace(JWT_PARTS, inClaims) : text, syntax);
    return this.#numbers.size === 0 ? edited : replaceIdNumbers(edited, (number) => this.#numbers.get(number));
  };
}

export function editedRequest(request: HttpRequest, own: readonly Format[], edit: Edit): HttpRequest {
  return { ...edited(unpacked(request), placeOfRequest(request, own), edit), url: editUrl(request.url, edit) };
}

export function edited<T extends { headers: HeaderMap; body?: Buffer }>(message: T, place: Place, edit: Edit): T {
  const headers = mapHeaders(message.headers, (value) => edit(value, 'url'));
  return { ...message, headers, body: message.body && editTexts(message.body, place, edit) };
}
