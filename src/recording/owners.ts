import { existsSync } from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Identity, Owners } from '../har/format';

/*
 * Tests with one title share a file: a test in each of two projects, or equal titles in two files. The first to be
 * recorded has the title as its owner's name, the others add what tells them apart, and the log's notes say whose each is.
 */

/** `{ project: undefined }` is no different from `{}`, as JSON has it. */
export function tidy(identity: Identity | undefined): Identity | undefined {
  const parts = Object.entries(identity ?? {}).filter(([, value]) => value !== undefined && value !== '');
  return parts.length > 0 ? Object.fromEntries(parts) : undefined;
}

export function isVariant(owner: string | undefined, plain: string | undefined): boolean {
  return owner === plain || (owner?.startsWith(`${plain} (only for `) ?? false);
}

export function variantName(plain: string, identity: Identity, isTaken: (name: string) => boolean): string {
  const nameOf = (nth: number) =>
    `${plain} (only for ${Object.values(identity).join(', ')}${nth > 1 ? ` #${nth}` : ''})`;
  let nth = 1;
  while (isTaken(nameOf(nth))) nth++;
  return nameOf(nth);
}

/** The first of a title's owners that is for an identity which passes the test. */
export function ownerFor(
  owners: Owners,
  plain: string | undefined,
  fits: (identity: Identity) => boolean,
): string | undefined {
  return Object.keys(owners).find((owner) => isVariant(owner, plain) && owners[owner]!.for?.some(fits));
}

/** Whether both are the same code, run by another project or worker. */
export function isSameTest(a: Identity, b: Identity): boolean {
  return a.file === b.file && a.suite === b.suite && a.title === b.title;
}

/** Whether `old` is this test from before its file was renamed, or before it had a namesake or a project's name. */
export function isFormerSelf(old: Identity, now: Identity, root: string): boolean {
  const hasMoved = old.file !== undefined && !existsSync(path.resolve(root, old.file));
  return Object.entries(old).every(
    ([part, value]) => value === now[part as keyof Identity] || (part === 'file' && hasMoved),
  );
}

export interface Choice {
  owner: string | undefined;
  /** Whose entries they are, where that is another test or project. */
  lender?: Identity;
}

/** Whose entries a test replays: its own, else those of the nearest namesake. */
export function ownerToReplay(
  owners: Owners,
  stored: Set<string | undefined>,
  plain: string | undefined,
  identity: Identity = {},
  root: string,
): Choice {
  const own =
    ownerFor(owners, plain, (each) => isDeepStrictEqual(each, identity)) ??
    ownerFor(owners, plain, (each) => isFormerSelf(each, identity, root)) ??
    ownerFor(owners, plain, (each) => isSameTest(each, identity) && each.project === identity.project);
  if (own !== undefined || (stored.has(plain) && !owners[plain ?? '']?.for)) return { owner: own ?? plain };
  const other = ownerFor(owners, plain, (each) => isSameTest(each, identity)) ?? ownerFor(owners, plain, () => true);
  return other === undefined ? { owner: plain } : { owner: other, lender: owners[other]!.for![0] };
}
