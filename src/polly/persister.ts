import path from 'node:path';
import FSPersister from '@pollyjs/persister-fs';
import type { Recording } from '../recording/recording';

export type OpenRecording = (name: string, file: string) => Recording;

/**
 * Keeps Polly's id, options and layout on disk. Finding and saving entries is `Recording`'s work: the stock persister
 * goes by a stored hash, scans every entry for each request, and writes in place.
 */
export class Persister extends FSPersister {
  readonly #recordings = new Map<string, Recording>();

  constructor(
    polly: ConstructorParameters<typeof FSPersister>[0],
    private readonly open: OpenRecording,
  ) {
    super(polly);
  }

  recordingFor({ recordingId, recordingName }: { recordingId: string; recordingName: string }): Recording {
    let recording = this.#recordings.get(recordingId);
    if (!recording) {
      const { api } = this as unknown as { api: { filenameFor(id: string): string } };
      this.#recordings.set(
        recordingId,
        (recording = this.open(recordingName, path.resolve(api.filenameFor(recordingId)))),
      );
    }
    return recording;
  }

  get recordings(): Recording[] {
    return [...this.#recordings.values()];
  }
}
