import { LIMITS } from '../base/limits';
import { asBytes, type Format, type Reading } from './format';
import { PROTOBUF_TYPE, isSurelyProtobuf } from './protobuf';

/** Shorter texts are too often words that happen to decode to a message. */
const SHORTEST_UNMARKED = 8;
/** The first character of a message whose first field has a number below 16. */
const MESSAGE_START = /^[C-Za-f]/;

/** For content whose type says that it is base64: `<type>;base64`, or the text mode of gRPC-web. */
export const base64: Format = {
  read(content, _, { contentType }) {
    const inner = contentType.replace(/(?<=grpc-web)-text|;\s*base64$/i, '');
    return inner === contentType ? undefined : readBase64(content.toString('latin1'), inner);
  },
};

/** Base64 that nothing marks as such is read only if a message is in it. Anything else may well be a random id. */
export const protobufInBase64: Format = {
  nests: true,
  read(_, text = '') {
    if (text.length < SHORTEST_UNMARKED || !MESSAGE_START.test(text)) return undefined;
    const bytes = decodeExactly(text);
    return bytes && isSurelyProtobuf(bytes) ? readBase64(text, PROTOBUF_TYPE) : undefined;
  },
};

/** A stream is encoded piece by piece, so it has padding in its midst. */
function readBase64(text: string, contentType: string): Reading | undefined {
  const pieces = text.split(/(?<==)(?!=)/).map(decodeExactly);
  if (!pieces.every((piece) => piece !== undefined)) return undefined;
  const isForUrl = /[-_]/.test(text) || text.length % 4 !== 0;
  return {
    fields: [{ path: [], kind: 'bytes', value: Buffer.concat(pieces), contentType }],
    write: ([change]) => asBytes(change![1]).toString(isForUrl ? 'base64url' : 'base64'),
  };
}

/** Node's decoder skips what it does not know, so two texts could give the same bytes. */
function decodeExactly(text: string): Buffer | undefined {
  if (text.length > LIMITS.formatBytes || !/^[\w+/-]*={0,2}$/.test(text)) return undefined;
  const bytes = Buffer.from(text, 'base64');
  const unpadded = text.replace(/=+$/, '');
  return bytes.toString(/[+/]/.test(text) ? 'base64' : 'base64url').replace(/=+$/, '') === unpadded ? bytes : undefined;
}
