import { LIMITS } from '../base/limits';
import { BrokenFile } from '../base/parse';
import { formatSize, messageOf } from '../base/text';
import type { Attachments } from './entry';

export function isZip(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 4) === 'PK\x03\x04';
}

/** Playwright's archive: one HAR, and a file for each body. */
export function unzipHar(bytes: Buffer, name: string): { har: Buffer; attachments: Attachments } {
  const { unzipSync } = require('fflate') as typeof import('fflate');
  const files = new Map<string, Buffer>();
  let total = 0;
  try {
    // Each file is unpacked into a buffer of its declared size, so a false size cannot get past the limit.
    const filter = ({ originalSize }: { originalSize: number }) => ((total += originalSize), false);
    unzipSync(bytes, { filter });
    if (total > LIMITS.unzippedBytes) {
      throw new Error(
        `at ${formatSize(total)} it is over the unzipped size limit of ${formatSize(LIMITS.unzippedBytes)}`,
      );
    }
    for (const [file, content] of Object.entries(unzipSync(bytes))) {
      files.set(file, Buffer.from(content.buffer, content.byteOffset, content.length));
    }
  } catch (error) {
    throw new BrokenFile(`${name} cannot be unzipped: ${messageOf(error)}.`);
  }
  const harName = [...files.keys()].find((file) => /\.har$/i.test(file) && !file.startsWith('__MACOSX/'));
  if (!harName) throw new BrokenFile(`${name} holds no .har file.`);
  return {
    har: files.get(harName)!,
    attachments(file) {
      const content = files.get(harName.replace(/[^/]*$/, '') + file);
      if (!content) throw new Error(`its body, ${file}, is not in the archive`);
      return content;
    },
  };
}
