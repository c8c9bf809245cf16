import zlib, { brotliDecompressSync, inflateRawSync, unzipSync } from 'node:zlib';
import { BODY_TOO_LARGE, LIMITS } from '../base/limits';

/** Node has it from 22.15 on. */
const { zstdDecompressSync } = zlib as { zstdDecompressSync?: typeof unzipSync };

export function decompress(body: Buffer, contentEncoding = ''): Buffer {
  const options = { maxOutputLength: LIMITS.bodyBytes };
  try {
    return contentEncoding
      .toLowerCase()
      .split(/\s*,\s*/)
      .reduceRight((bytes, coding) => {
        if (bytes.length === 0 || coding === '' || coding === 'identity') return bytes;
        if (coding === 'br') return brotliDecompressSync(bytes, options);
        if (coding === 'zstd' && zstdDecompressSync) return zstdDecompressSync(bytes, options);
        if (coding === 'deflate' && (bytes[0]! & 0x0f) !== 8) return inflateRawSync(bytes, options);
        return unzipSync(bytes, options);
      }, body);
  } catch (error) {
    const isTooLarge = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
    throw new Error(isTooLarge ? BODY_TOO_LARGE : `its ${contentEncoding} body cannot be unpacked`, { cause: error });
  }
}
