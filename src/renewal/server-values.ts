import { getOrAdd } from '../base/collections';
import { roleOf } from '../values/field-names';
import { areDrawnAlike } from '../values/ids';
import { followTheClock, parseMoment, type Occasion } from '../values/moments';
import { textInBase64 } from '../values/randomness';
import { isIdNumber, leadsAnId, type NumberSpot, type Serials } from './serials';
import { leadOf, splitParts, splitWords } from './words';

/** What follows from content or from a build is the same until that changes. */
const DERIVED_NAME =
  /(sha-?\d*|md5|crc\d*|hash|checksum|digest|fingerprint|version|revision|release|commit|build_?(id)?|integrity)\W{1,6}$/i;
/** `app.js?v=…` may follow from the build or from the server's start. If the file is recorded, it shows which. */
const FILE_VERSION = /[?&;]v(er)?=$/;
const BUNDLED_FILE = /^\.(m?js|css|json|wasm|woff2?)\b/;
const MEDIA_FILE = /^\.(png|jpe?g|svg|webp|avif)\b/;
const IN_HOST = /(\/\/|\b(host(name)?|domain|bucket|region)\W{1,6})[\w.-]*$/i;
const LIFETIME = /(expires_?in|max-?_?age|ttl|lifetime)\W{1,4}$/i;
const SERIAL = /^([A-Z]{0,6})(\d{1,15})$/;

export type NoiseKind = 'id' | 'serial number' | 'time' | 'date';

export interface Runs {
  /** Every text of the old run's answers and requests, and of the new one's. Asked for once, if at all. */
  textsOf(run: 'old' | 'fresh'): string[];
  /** Whether a recorded answer was the first to have each, and not the page, or something that is live in replay. */
  areServers(old: string, fresh: string): boolean;
  /** Whether the fresh run has asked for a URL with this in it. */
  isInUrl(fresh: string): boolean;
  serials: Serials;
}

/** Where two words stand, one in the old answer and one in the fresh one. */
export interface WordSpot extends NumberSpot {
  tail: string;
  /** They were decoded from two words that are new. */
  isDecoded?: boolean;
  /** The two answers' times, by each clock that the server may go by. */
  occasions: [old: Occasion, fresh: Occasion][];
}

export interface Pair {
  kind: NoiseKind;
  old: string;
  fresh: string;
}

/** The ids and times that a server has made anew, each with the one that stands in its place in the old recording. */
export class ServerValues {
  /** By the fresh value. */
  readonly pairs = new Map<string, Pair>();
  /** Ids only: several times may well have been one, and two tables may give the same number. */
  readonly #freshOf = new Map<string, string>();
  readonly #numbers = new Set<string>();
  readonly #words = new Map<string, Set<string>>();
  #found: { pair: Pair; undo: () => void }[] = [];

  constructor(
    private readonly runs: Runs,
    private readonly onPair?: (pair: Pair) => void,
  ) {}

  /** The pairs that were found since the last call of either method hold, or are forgotten. */
  keep(): void {
    for (const { pair } of this.#found.splice(0)) this.onPair?.(pair);
  }

  forget(): void {
    for (const { undo } of this.#found.splice(0).reverse()) undo();
  }

  /** Whether any request or answer of a run has the word. */
  #has(run: 'old' | 'fresh', word: string): boolean {
    const wordsOf = () => new Set(this.runs.textsOf(run).flatMap((text) => splitWords(text)));
    return getOrAdd(this.#words, run, wordsOf).has(word);
  }

  /** Why two words that differ are no change, if they are none. */
  noiseBetween(then: string, now: string, spot: WordSpot): NoiseKind | undefined {
    const kind = this.#kindOf(then, now, spot);
    if (kind === undefined) return this.#noiseInParts(then, now, spot);
    const before = this.pairs.get(now);
    if (before && kind !== 'serial number') return kind;
    const pair = { kind, old: then, fresh: now };
    this.pairs.set(now, pair);
    if (kind === 'id') this.#freshOf.set(then, now);
    const isNewNumber = kind === 'serial number' && !this.#numbers.has(`${then} ${now}`);
    if (isNewNumber) this.#numbers.add(`${then} ${now}`);
    const undo = () => {
      if (before) this.pairs.set(now, before);
      else this.pairs.delete(now);
      if (kind === 'id') this.#freshOf.delete(then);
      if (isNewNumber) this.#numbers.delete(`${then} ${now}`);
    };
    this.#found.push({ pair, undo });
    return kind;
  }

  #kindOf(then: string, now: string, spot: WordSpot): NoiseKind | undefined {
    if (this.#freshOf.has(then)) return this.#freshOf.get(then) === now ? 'id' : undefined;
    if (this.#numbers.has(`${then} ${now}`)) return isIdNumber(now, spot.lead) ? 'serial number' : undefined;
    const known = this.pairs.get(now);
    if (known?.old === then) return known.kind;
    if (IN_HOST.test(spot.lead)) return undefined;
    const [old, fresh] = [then, now].map((text, run) => parseMoment(text, spot.occasions[0]![run]!.at));
    if (old && fresh && spot.occasions.some(([before, after]) => followTheClock(old, before, fresh, after)))
      return fresh.precision === 'second' ? 'time' : 'date';
    if (DERIVED_NAME.test(spot.lead) || BUNDLED_FILE.test(spot.tail)) return undefined;
    if (FILE_VERSION.test(spot.lead) && !this.runs.isInUrl(now)) return undefined;
    if (this.#areSerials(then, now, spot)) return 'serial number';
    if (old ?? fresh ?? known) return undefined;
    // An image is named by its content, unless it has just been uploaded.
    if (MEDIA_FILE.test(spot.tail) && !spot.turn.isWrite) return undefined;
    return this.#areNewIds(then, now, spot) ? 'id' : undefined;
  }

  #areSerials(then: string, now: string, spot: WordSpot): boolean {
    const [old, fresh] = [SERIAL.exec(then), SERIAL.exec(now)];
    if (!old || !fresh || old[1] !== fresh[1]) return false;
    if (spot.isWholeValue && /(request|trace|span|correlation)_?id$/i.test(spot.field)) return true;
    return this.runs.serials.mayBeNew({ ...spot, lead: spot.lead + old[1] }, Number(fresh[2]) > Number(old[2]));
  }

  /** Two things that have changed places are in both runs, and so neither is new. */
  #areNewIds(then: string, now: string, spot: WordSpot): boolean {
    const isNamedId = spot.isWholeValue && (namesAnId(spot.field) || (spot.turn.isWrite && leadsAnId(spot.lead)));
    const areNew = () => !this.#has('old', now) && !this.#has('fresh', then) && this.runs.areServers(then, now);
    // Base64 looks random whatever it holds, as a cursor with a page's number does.
    const [old, fresh] = [then, now].map((text) => (text.length >= 12 ? textInBase64(text) : undefined));
    if (old === undefined || fresh === undefined)
      return areDrawnAlike(then, now, isNamedId) && (spot.isDecoded || areNew());
    return (
      areNew() && this.#noiseInPieces(splitWords(old), splitWords(fresh), { ...spot, isDecoded: true }) !== undefined
    );
  }

  #noiseInParts(then: string, now: string, spot: WordSpot): NoiseKind | undefined {
    const [before, after] = [splitParts(then), splitParts(now)];
    const isCompound = before.length > 3 && /^[\w-]+$/.test(then) && !parseMoment(then, 0);
    return isCompound && !this.#freshOf.has(then) ? this.#noiseInPieces(before, after, spot) : undefined;
  }

  #noiseInPieces(before: string[], after: string[], spot: WordSpot): NoiseKind | undefined {
    if (before.length !== after.length) return undefined;
    let kind: NoiseKind | undefined;
    for (const [index, then] of before.entries()) {
      if (then === after[index]) continue;
      const isLast = index === before.length - 2;
      const inner = { ...spot, lead: leadOf(after, index, spot.lead), isWholeValue: spot.isWholeValue && isLast };
      kind = index % 2 === 1 ? this.noiseBetween(then, after[index]!, inner) : undefined;
      if (!kind) return undefined;
    }
    return kind;
  }
}

/** A lifetime that is counted down loses a second now and then. */
export function areSameLifetime(then: string, now: string, lead: string): boolean {
  return LIFETIME.test(lead) && Number(then) >= 30 && Math.abs(Number(then) - Number(now)) <= 1;
}

function namesAnId(field: string): boolean {
  return roleOf(field) === 'nonce' || /(^|[._-])(id|uid)s?(\.\d+)?$|[a-z]I[dD]s?(\.\d+)?$/.test(field);
}
