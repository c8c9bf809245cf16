import { createHash } from 'node:crypto';
import path from 'node:path';
import { FILE_NAME } from '../har/format';
import { recordingIdOf } from './request';

/** Below the recordings folder. It leaves a checkout 110 of the 260 characters that Windows allows. */
const LONGEST_PATH = 150;

/** Polly's place for the name, unless that is too long. */
export function recordingFile(folder: string, name: string): string {
  const id = recordingIdOf(name);
  if (`${id}/${FILE_NAME}`.length <= LONGEST_PATH) return path.resolve(folder, id, FILE_NAME);
  const [first, ...rest] = id.toLowerCase().split('/');
  const hash = createHash('sha256').update(name).digest('hex').slice(0, 16);
  const top = first!.length <= 50 ? id.slice(0, first!.length) : `${first!.slice(0, 48)}_0`;
  return path.resolve(
    folder,
    top,
    `${rest
      .map((segment) => segment.replace(/_\d+$/, ''))
      .join('-')
      .slice(0, 60)}_${hash}`,
    FILE_NAME,
  );
}

/** Where Polly and format 1 keep it. */
export function formerRecordingFile(folder: string, name: string): string {
  return path.resolve(folder, recordingIdOf(name), FILE_NAME);
}
