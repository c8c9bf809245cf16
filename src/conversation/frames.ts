import type { HttpRequest } from '../http/message';
import { toBuffer } from '../http/socket';

const FRAME_URL = 'ws://frame/';

/**
 * A frame that the page sends is matched as a request with that body, so that `ignore`, generated values and secrets
 * work as they do there. The method names the recorded socket that it is for.
 */
export function frameRequest(socketNumber: number, data: string | Buffer): HttpRequest {
  return { method: `FRAME ${socketNumber}`, url: FRAME_URL, headers: {}, body: toBuffer(data) };
}

export function isFrame({ url }: HttpRequest): boolean {
  return url === FRAME_URL;
}
