import { isRecord, isRegExp, unwrapSecret } from '../base/checks';
import { matchesPattern } from '../base/text';

/** One reason why a request is not the one expected. An undefined side is absent. */
export interface Difference {
  field: string;
  expected: unknown;
  actual: unknown;
}

/**
 * Where `actual` lacks what `expected` has. Objects may have more keys; arrays must be equally long.
 * `asText` is for queries, headers and forms, which carry `5` as `'5'`.
 */
export function subsetDifferences(field: string, wanted: unknown, actual: unknown, asText = false): Difference[] {
  const expected = unwrapSecret(wanted);
  const differs = [{ field, expected, actual }];
  if (isRegExp(expected)) {
    const texts = (asText && Array.isArray(actual) ? actual : [actual]).filter(isScalar);
    return texts.some((text) => matchesPattern(expected, String(text))) ? [] : differs;
  }
  if (expected instanceof Uint8Array) {
    const bytes = typeof actual === 'string' ? Buffer.from(actual) : actual;
    return bytes instanceof Uint8Array && Buffer.compare(expected, bytes) === 0 ? [] : differs;
  }
  if (Array.isArray(expected)) {
    const items: unknown = asText && typeof actual === 'string' ? [actual] : actual;
    if (!Array.isArray(items) || items.length !== expected.length) return differs;
    return expected.flatMap((item, index) => subsetDifferences(`${field}.${index}`, item, items[index], asText));
  }
  if (isRecord(expected)) {
    if (!isRecord(actual)) return differs;
    return Object.entries(expected).flatMap(([key, value]) =>
      subsetDifferences(`${field}.${key}`, value, Object.hasOwn(actual, key) ? actual[key] : undefined, asText),
    );
  }
  if (asText && isScalar(expected)) return [actual].flat().includes(String(expected)) ? [] : differs;
  if (typeof expected === 'bigint') return (asText ? String(expected) : Number(expected)) === actual ? [] : differs;
  if (expected instanceof Date) return expected.toJSON() === actual ? [] : differs;
  return expected === actual ? [] : differs;
}

/** Compares with a body as a test is given it, and if that differs, with the fields that its formats have. */
export function nearerDifferences(
  field: string,
  expected: unknown,
  seen: unknown,
  decode: () => unknown,
  asText = false,
): Difference[] {
  const plain = subsetDifferences(field, expected, seen, asText);
  const decoded = plain.length > 0 ? decode() : undefined;
  if (decoded === undefined) return plain;
  const inFields = subsetDifferences(field, expected, decoded, asText);
  return inFields.length === 0 || typeof seen === 'string' || seen instanceof Uint8Array ? inFields : plain;
}

function isScalar(value: unknown): value is string | number | boolean {
  return ['string', 'number', 'boolean'].includes(typeof value);
}
