import { STATUS_CODES } from 'node:http';
import type { Protocol } from 'devtools-protocol';
import { bytesOf } from '../../http/header-bytes';
import { toHeaderList, type Header, type ResponseHead } from '../../http/message';
import { unlessGone, type Channel } from '../channel';
import type { CredentialProbes } from './credentials';
import { Network } from './network';

export type Pause = Protocol.Fetch.RequestPausedEvent;

/** What the requests of one transport share. */
export interface CdpLink {
  browser: Channel;
  network: Network;
  probes: CredentialProbes;
  /** Requests that were sent, by id, each waiting for the pause at its response. */
  awaitingResponse: Map<string, (pause: Pause | string) => void>;
  isRecording(): boolean;
  /** Before a document is fulfilled: see local-network.ts. */
  keepLocal(url: string, frameId: string): Promise<void>;
}

/** Ends a pause, unless the page or the browser has ended it first. */
export async function settle({ browser }: CdpLink, method: string, params: object): Promise<void> {
  await browser.send(method, params).catch(unlessGone);
}

export function toCdpHead(head: ResponseHead) {
  const { status, statusText = STATUS_CODES[status] } = head;
  const headers = toHeaderList(head.headers);
  const asLine = (header: Header) =>
    Buffer.concat([Buffer.from(`${header.name}: `), bytesOf(header, head), Buffer.of(0)]);
  return {
    responseCode: status,
    // Chromium refuses an empty phrase for a status it does not know; the page sees a space as empty.
    responsePhrase: statusText || ' ',
    ...(head.latin1Headers
      ? { binaryResponseHeaders: Buffer.concat(headers.map(asLine)).toString('base64') }
      : { responseHeaders: headers }),
  };
}
