import { Entry } from '../har/entry';
import { BodyHashes } from '../har/shared-bodies';
import { isStaticType } from '../http/body';

/** A script, a style or an image that both recordings have. Its hash stands for its body, so that nothing reads that. */
class UnchangedFile extends Entry {
  readonly #standIn: Entry;

  constructor({ har, attachments }: Entry, hash: string) {
    super(har, attachments);
    const content = { mimeType: har.response!.content!.mimeType, text: `checksum ${hash}` };
    this.#standIn = new Entry({ ...har, _stream: undefined, response: { ...har.response, content } });
  }

  override outcome(): ReturnType<Entry['outcome']> {
    return this.#standIn.outcome();
  }
}

export interface WithoutUnchangedFiles {
  /** Each has the same `har` as the entry that it stands for. */
  old: Entry[];
  fresh: Entry[];
  /** The fresh entries whose bodies were left out. */
  files: Entry[];
}

export function withoutUnchangedFiles(old: Entry[], fresh: Entry[], hashes = new BodyHashes()): WithoutUnchangedFiles {
  const hashOf = ({ har }: Entry) => {
    const content = har.response?.content;
    const isWhole = (har._stream?.end ?? 'complete') === 'complete' && !har._writtenBy;
    return old.length > 0 && isWhole && content && isStaticType(content.mimeType) ? hashes.of(content) : undefined;
  };
  const [before, after] = [old, fresh].map((entries) => new Set(entries.map(hashOf)));
  const isUnchanged = (hash: string | undefined) => hash !== undefined && before!.has(hash) && after!.has(hash);
  const lighten = (entry: Entry) => (isUnchanged(hashOf(entry)) ? new UnchangedFile(entry, hashOf(entry)!) : entry);
  return { old: old.map(lighten), fresh: fresh.map(lighten), files: fresh.filter((each) => isUnchanged(hashOf(each))) };
}
