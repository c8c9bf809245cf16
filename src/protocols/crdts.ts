import { legibleText } from '../formats/text';
import { countedAt } from '../formats/varint';
import type { Protocol } from './protocol';

const WHY_NO_REPLAY =
  'which signs each change with a client id that is new in every run, so a recording of it cannot be replayed. ' +
  'Fix the id in tests, or keep the socket live with allow; see "Shared documents" in docs/connections.md.';

/** y-websocket opens with sync step 1: two zeros and a counted state. Hocuspocus puts the document's name first. */
function isYjs(bytes: Buffer): boolean {
  const isSyncAt = (at: number) =>
    bytes[at] === 0 && bytes[at + 1] === 0 && countedAt(bytes, at + 2)?.end === bytes.length;
  const name = countedAt(bytes, 0);
  return isSyncAt(0) || (name !== undefined && Boolean(legibleText(name.value)) && isSyncAt(name.end));
}

export const crdts: Protocol = {
  dialectOn({ page }) {
    const first = page.slice(0, 3).filter((data) => typeof data !== 'string');
    const isAutomerge = first.some(
      (bytes) => bytes.includes('senderId') && bytes.includes('supportedProtocolVersions'),
    );
    const name = isAutomerge ? 'Automerge' : first.some(isYjs) ? 'Yjs' : undefined;
    return name && { whyNoReplay: `This socket carries a CRDT (${name}), ${WHY_NO_REPLAY}` };
  },
};
