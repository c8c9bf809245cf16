import { asBytes, type Place } from '../formats/format';
import type { HttpRequest } from '../http/message';
import { MessageView } from './message-view';

const FRAME_URL = 'ws://frame/';

/**
 * A message that the page sends on a socket is matched as a request with that body, so that `ignore`, generated values
 * and secrets work as they do there. The method names the recorded socket that it is for.
 */
export interface FrameRequest extends HttpRequest {
  body: Buffer;
  place: Place;
  /** The fields that are not compared, such as the call's own number. */
  uncompared: string[];
}

export function frameRequest(
  socketNumber: number,
  { data, place }: MessageView,
  uncompared: string[] = [],
): FrameRequest {
  return { method: `FRAME ${socketNumber}`, url: FRAME_URL, headers: {}, body: asBytes(data), place, uncompared };
}

export function isFrame(request: HttpRequest): request is FrameRequest {
  return request.url === FRAME_URL;
}
