import type { Entry } from '../har/entry';
import type { HarContent, HarEntry } from '../har/format';
import { bytesOf, sharedBodyOf, withSharedBody, writeSharedBody, type BodyHashes } from '../har/shared-bodies';
import { isStaticType } from '../http/body';

/** A smaller body stays in its entry, where a reviewer sees it. */
const LARGE_BYTES = 32 * 1024;
/** An API's answer that is smaller still stays there even if it repeats. */
const SMALL_ANSWER_BYTES = 4 * 1024;
const WHOLE_PAGE = /^\s*<(!doctype html|html)/i;

export interface Sharing {
  recordingsDir: string;
  /** `defaults: 2`: not only large bodies, but all that repeat, or are of a kind that the next scenario will load too. */
  takesRepeats: boolean;
}

/** Moves the bodies of one scenario's entries into the shared folder, and mends those that are damaged there. */
export async function shareBodies(
  entries: HarEntry[],
  fresh: Entry[],
  owner: string | undefined,
  { recordingsDir, takesRepeats }: Sharing,
  hashes: BodyHashes,
): Promise<HarEntry[]> {
  const inline = (har: HarEntry) => {
    const content = har.response?.content;
    return content?.text && !har._writtenBy ? content : undefined;
  };
  const uses = new Map<string | undefined, number>();
  for (const har of takesRepeats ? entries : []) {
    const hash = sharedBodyOf(har) ?? (inline(har) && hashes.of(inline(har)!));
    uses.set(hash, (uses.get(hash) ?? 0) + 1);
  }
  const isShared = (content: HarContent) => {
    const size = content.size ?? bytesOf(content).length;
    if (size >= LARGE_BYTES || !takesRepeats) return size >= LARGE_BYTES;
    if (isStaticType(content.mimeType) || WHOLE_PAGE.test(content.text!.slice(0, 200))) return true;
    const isApiAnswer = content.encoding === undefined && !/html/i.test(content.mimeType ?? '');
    return uses.get(hashes.of(content))! > 1 && !(isApiAnswer && size < SMALL_ANSWER_BYTES);
  };
  const bodies = new Map<string, HarContent>();
  const shared = entries.map((har) => {
    const content = har._scenario === owner ? inline(har) : undefined;
    if (!content || !isShared(content)) return har;
    bodies.set(hashes.of(content)!, content);
    return withSharedBody(har, hashes.of(content)!);
  });
  await writeBodies(bodies, recordingsDir);
  await mendSharedBodies(entries, fresh, recordingsDir, hashes);
  return shared;
}

/** An entry that stays may name a file that is lost, and whose bytes have just come again. */
async function mendSharedBodies(entries: HarEntry[], fresh: Entry[], recordingsDir: string, hashes: BodyHashes) {
  const named = new Set(entries.flatMap((har) => sharedBodyOf(har) ?? []));
  const contents = named.size === 0 ? [] : fresh.flatMap(({ har }) => har.response?.content ?? []);
  const bodies = contents.map((content) => [hashes.of(content)!, content] as const);
  await writeBodies(new Map(bodies.filter(([hash]) => named.has(hash))), recordingsDir);
}

/** Before the recording is written, so that a kill leaves no entry without its body. */
async function writeBodies(bodies: Map<string, HarContent>, recordingsDir: string): Promise<void> {
  for (const [hash, content] of bodies) await writeSharedBody(recordingsDir, hash, bytesOf(content));
}
