import { breakRate, isVaried } from './randomness';

export const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/i;

/** Random ids of one make, such as `order_7fK2…` or `1-9c3e…`. A SKU or a word is none. */
export function areDrawnAlike(a: string, b: string): boolean {
  const prefix = /^([a-z]+[-_]|\d{1,4}-(?=[\da-f]{32}$))+/.exec(a)?.[0] ?? '';
  const [x, y] = b.startsWith(prefix) ? [a.slice(prefix.length), b.slice(prefix.length)] : [a, b];
  if (/^\d+-[\da-f]{32}$/.test(x)) return false;
  const isHex = (id: string) =>
    UUID.test(id) ||
    (/^[\da-f]{8,}$/i.test(id) && (id.length >= 12 || /[a-f]/i.test(x + y)) && !/^\d{1,15}$/.test(x + y));
  if (x.length < 8 || Math.abs(x.length - y.length) > 2 || !isVaried(x) || !isVaried(y)) return false;
  if (/^\d+$/.test(x + y)) return x.length >= 16;
  if (isHex(x) && isHex(y)) return true;
  return (/[a-z]/.test(x + y) || x.length >= 20) && breakRate(x, y) >= 0.25;
}
