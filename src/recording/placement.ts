import { isDeepStrictEqual } from 'node:util';
import { byText } from '../base/collections';
import { Entry } from '../har/entry';
import type { HarEntry, Identity, OwnerNotes, Owners, TestValues } from '../har/format';
import { mergeEntries, type MergeRules } from '../renewal/merge';
import { FollowedValues } from '../test-values/followed-values';
import { OWN } from '../test-values/ledger';
import { withRenamedIds } from '../test-values/renamed-ids';
import { isFormerSelf, isSameTest, isVariant, ownerFor, variantName } from './owners';

/** Who has recorded, and what goes into the notes on its entries. */
export interface Recorder {
  identity: Identity | undefined;
  root: string;
  notes: Omit<OwnerNotes, 'for'>;
  /** It only adds to entries that it is replaying. */
  isAdding: boolean;
}

export interface Placed {
  owner: string | undefined;
  entries: HarEntry[];
}

/** Merges a test's fresh entries into a file's, under the owner that is this test's. Changes `owners` to match. */
export function placeEntries(
  stored: Entry[],
  owners: Owners,
  fresh: Entry[],
  rules: MergeRules,
  recorder: Recorder,
): Placed {
  const { identity, root } = recorder;
  const plain = rules.owner;
  const file = new Placement(stored, owners, fresh, rules, recorder);
  if (!identity || plain === undefined || recorder.isAdding) return file.write(plain, owners[plain ?? '']?.for);

  const isMe = (each: Identity) => isDeepStrictEqual(each, identity) || isFormerSelf(each, identity, root);
  const mine =
    ownerFor(owners, plain, (each) => isDeepStrictEqual(each, identity)) ??
    ownerFor(owners, plain, isMe) ??
    (owners[plain]?.for || !file.has(plain) ? undefined : plain);
  const sharers = (mine === undefined ? undefined : owners[mine]?.for?.filter((each) => !isMe(each))) ?? [];
  const twins = Object.keys(owners).filter(
    (owner) =>
      owner !== mine && isVariant(owner, plain) && owners[owner]!.for?.some((each) => isSameTest(each, identity)),
  );
  const mayJoin = fresh.length > 0 && !rules.keepsUnrecorded;
  if (mine !== undefined && sharers.length > 0 && fresh.length > 0 && file.isSameAs(mine))
    return file.keep(mine, [...sharers, identity]);
  const twin = mayJoin ? twins.find((owner) => file.isSameAs(owner)) : undefined;
  if (mine !== undefined && sharers.length > 0) owners[mine] = { ...owners[mine], for: sharers };
  if (twin !== undefined) {
    const all = [...owners[twin]!.for!, identity];
    if (mine === undefined || sharers.length > 0) return file.keep(twin, all);
    // The first of the sharers to get new answers left this owner, and now the last follows. The name stays, for the diff.
    file.rename(twin, mine);
    return file.keep(mine, all);
  }
  if (mine !== undefined && sharers.length === 0) return file.write(mine, [identity]);
  const owner = file.has(plain) ? variantName(plain, identity, (name) => file.has(name)) : plain;
  if (mine !== undefined) file.copy(mine, owner);
  return file.write(owner, [identity]);
}

class Placement {
  constructor(
    private stored: Entry[],
    private readonly owners: Owners,
    private readonly fresh: Entry[],
    private readonly rules: MergeRules,
    private readonly recorder: Recorder,
  ) {}

  has(owner: string | undefined): boolean {
    return this.#of(owner).length > 0;
  }

  /** Whether the owner's entries say what the fresh ones do, but for what the test makes up anew in each run. */
  isSameAs(owner: string | undefined): boolean {
    const [own, recorded, current] = [this.#of(owner), this.#valuesOf(owner), this.recorder.notes.values ?? {}];
    if (own.length === 0 || this.#hasOtherDraws(owner)) return false;
    const followed = new FollowedValues(own, recorded, this.rules.read);
    const rules = { ...this.rules, owner, madeUp: () => followed.bindingsFor(current) };
    return areSame(mergeEntries(withRenamedIds(own, recorded, current), this.fresh, rules), own);
  }

  keep(owner: string | undefined, identities: Identity[] | undefined): Placed {
    this.#note(owner, identities, this.owners[owner ?? '']?.values ?? this.recorder.notes.values);
    return { owner, entries: this.stored.map(({ har }) => har) };
  }

  write(owner: string | undefined, identities: Identity[] | undefined): Placed {
    const { stored, fresh, rules, recorder } = this;
    if (fresh.length === 0)
      return { owner, entries: stored.map(({ har }) => har).filter(({ _scenario }) => _scenario !== owner) };
    const hasValues = Object.keys(this.#valuesOf(owner)).length > 0;
    if (hasValues && !recorder.isAdding && this.isSameAs(owner)) return this.keep(owner, identities);
    // Old entries have old names and times in them, which the test would no longer be given.
    const isAllNew = !recorder.isAdding && this.#hasOtherDraws(owner);
    const entries = mergeEntries(stored, fresh, {
      ...rules,
      owner,
      hasTestValues: hasValues,
      mustRenew: (entry) => isAllNew || rules.mustRenew(entry),
    });
    const oldTimes = new Set(this.#of(owner).map(({ har }) => har.startedDateTime));
    const hasNews = entries.some((har) => har._scenario === owner && !oldTimes.has(har.startedDateTime));
    const values =
      hasNews && !recorder.isAdding
        ? recorder.notes.values
        : (this.owners[owner ?? '']?.values ?? recorder.notes.values);
    // A recording from before there were notes does not change only to name its file.
    const isBare = !this.owners[owner ?? ''] && Object.values(recorder.notes).every((each) => each === undefined);
    const onlyNamesFile = identities?.every((each) => Object.keys(each).join() === 'file');
    if (!(isBare && onlyNamesFile && areSame(entries, stored))) this.#note(owner, identities, values);
    return { owner, entries };
  }

  /** Puts one owner's entries and notes in the place of another's. */
  rename(from: string, to: string): void {
    this.stored = this.stored.filter(({ har }) => har._scenario !== to);
    this.copy(from, to);
    this.stored = this.stored.filter(({ har }) => har._scenario !== from);
    delete this.owners[from];
  }

  copy(from: string, to: string): void {
    this.stored = [
      ...this.stored,
      ...this.#of(from).map(({ har, attachments }) => new Entry({ ...har, _scenario: to }, attachments)),
    ];
    this.owners[to] = { ...this.owners[from] };
  }

  #of(owner: string | undefined): Entry[] {
    return this.stored.filter(({ har }) => har._scenario === owner);
  }

  #valuesOf(owner: string | undefined): TestValues {
    return this.owners[owner ?? '']?.values ?? {};
  }

  #hasOtherDraws(owner: string | undefined): boolean {
    const [then, now] = [this.#valuesOf(owner), this.recorder.notes.values].map((values) =>
      Object.keys(values?.[OWN] ?? {}),
    );
    return now!.some((key) => !then!.includes(key) && !key.startsWith('crypto.'));
  }

  #note(owner: string | undefined, identities: Identity[] | undefined, values: TestValues | undefined): void {
    const { notes, isAdding } = this.recorder;
    if (isAdding && this.has(owner)) return;
    const sorted = identities?.toSorted((a, b) => byText(JSON.stringify(a), JSON.stringify(b)));
    const all = JSON.parse(JSON.stringify({ for: sorted, ...notes, values })) as OwnerNotes;
    if (Object.keys(all).length > 0) this.owners[owner ?? ''] = all;
    else delete this.owners[owner ?? ''];
  }
}

function areSame(merged: HarEntry[], old: Entry[]): boolean {
  return merged.length === old.length && merged.every((har, index) => har === old[index]!.har);
}
