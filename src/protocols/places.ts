import { FORM_TYPE } from '../formats/form';
import type { Format, Place } from '../formats/format';
import { editTexts, type Syntax } from '../formats/views';
import { contentTypeOf } from '../http/body';
import type { HeaderMap, HttpRequest } from '../http/message';
import { PROTOCOL_FORMATS } from './all';
import { isFrame } from './frames';

const WITH_PROTOCOLS = new WeakMap<readonly Format[], Format[]>();

export const NO_OWN_FORMATS: readonly Format[] = [];

/** `own` are the user's formats. */
export function placeAt(url: string, contentType: string, direction: Place['direction'], own = NO_OWN_FORMATS): Place {
  if (!WITH_PROTOCOLS.has(own)) WITH_PROTOCOLS.set(own, [...own, ...PROTOCOL_FORMATS]);
  return { url, contentType, direction, formats: WITH_PROTOCOLS.get(own)! };
}

export function placeOfRequest(request: HttpRequest, own?: readonly Format[]): Place {
  return isFrame(request) ? request.place : placeAt(request.url, contentTypeOf(request), 'request', own);
}

export function placeOfResponse(url: string, response: { headers: HeaderMap }, own?: readonly Format[]): Place {
  return placeAt(url, contentTypeOf(response), 'response', own);
}

export function placeOfQuery(url: string): Place {
  return placeAt(url, FORM_TYPE, 'request');
}

/** For a value that is met apart from its message. */
export function placeOfValue(): Place {
  return placeAt('', '', 'request');
}

/** Edits a URL as `editTexts` does a body. */
export function editUrl(url: string, edit: (text: string, syntax: Syntax) => string): string {
  const start = url.indexOf('?') + 1 || url.length;
  return edit(url.slice(0, start), 'url') + editTexts(url.slice(start), placeOfQuery(url), edit);
}
