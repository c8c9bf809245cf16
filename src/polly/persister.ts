import FSPersister from '@pollyjs/persister-fs';
import { getOrAdd } from '../base/collections';
import type { Recording } from '../recording/recording';

export type OpenRecording = (name: string) => Recording;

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
    return getOrAdd(this.#recordings, recordingId, () => this.open(recordingName));
  }

  get recordings(): Recording[] {
    return [...this.#recordings.values()];
  }
}
