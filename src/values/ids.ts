import { breakRate, breaksIn, isVaried, placesThatDiffer } from './randomness';

export const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/i;

const WHOLE_UUID = new RegExp(`^${UUID.source}$`, 'i');
/** `cus_`, `ORD-`, or the number of a revision before its hash. */
const PREFIX = /^(?:[a-z]{2,}[-_]|[A-Z]{2,}[-_]|\d{1,4}-(?=[\da-f]{32}$))/;
/** From this length on, a random text is all but sure to show every class of character that its alphabet has. */
const SHOWS_ITS_ALPHABET = 20;

/**
 * Random ids of one make, such as `order_7fK2…` or `1-9c3e…`: the same prefix, alphabet and length. A SKU or a word is
 * none. `isNamedId` says that their field is called an id, so that a short one counts too.
 */
export function areDrawnAlike(a: string, b: string, isNamedId = false): boolean {
  if (WHOLE_UUID.test(a) || WHOLE_UUID.test(b)) return areUuidsAlike(a, b);
  const [prefix, other] = [a, b].map((id) => PREFIX.exec(id)?.[0]);
  if (prefix !== undefined && prefix === other)
    return areDrawnAlike(a.slice(prefix.length), b.slice(prefix.length), isNamedId);
  // An alphabet with `-` and `_` gives what looks like a prefix now and then, and hardly ever twice running.
  if ((prefix && other) || ((prefix ?? other) && a.length !== b.length)) return false;
  const shortest = isNamedId ? 6 : 8;
  if (Math.min(a.length, b.length) < shortest || Math.abs(a.length - b.length) > 2) return false;
  if (/^\d+$/.test(a + b)) return a.length === b.length && a.length >= 16;
  if (isNamedId && a.length < SHOWS_ITS_ALPHABET && /^[a-z\d]+$/i.test(a + b) && areUnlikeCodes(a, b)) return true;
  if (a.length < 8 || !isVaried(a) || !isVaried(b) || !shareAnAlphabet(a, b)) return false;
  if (/^[\da-f]+$/i.test(a + b)) return true;
  return (
    (/[a-z]/.test(a + b) || a.length >= SHOWS_ITS_ALPHABET) &&
    breakRate(a, b) >= (isNamedId && a.length >= 12 ? 0.15 : 0.25)
  );
}

function areUuidsAlike(a: string, b: string): boolean {
  if (![a, b].every((id) => WHOLE_UUID.test(id) && isVaried(id)) || !shareAnAlphabet(a, b)) return false;
  const [version, other] = [a, b].map((id) => /^.{14}([1457]).{4}[89ab]/i.exec(id)?.[1]);
  return !version || !other || version === other;
}

/** `K7F2QX` and `9MZ4TB`, but not `basic1` and `basic2`, nor `monthly` and `annual`. */
function areUnlikeCodes(a: string, b: string): boolean {
  const isWordAndNumber = (id: string) => /^[a-z]{4,}\d*$/i.test(id) && breaksIn(id.replace(/\d/g, '')) === 0;
  if (a.length !== b.length || (isWordAndNumber(a) && isWordAndNumber(b))) return false;
  return shareAnAlphabet(a, b) && placesThatDiffer(a, b) >= a.length / 2;
}

function shareAnAlphabet(a: string, b: string): boolean {
  if (a.length < SHOWS_ITS_ALPHABET) return a.length < 16 || /^\d+$/.test(a) === /^\d+$/.test(b);
  return [/[a-z]/, /[A-Z]/, /[g-z]/i].every((letters) => letters.test(a) === letters.test(b));
}
