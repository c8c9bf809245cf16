import { isRecord, isRegExp } from '../../base/checks';
import { formatSize, shorten } from '../../base/text';
import type { Mask } from '../../matching/explanation';

const SHOWN_ITEMS = 6;
const SHOWN_DEPTH = 3;

/** A step's arguments for `--steps` and reports: short, and with no secret. CodeceptJS would print a whole body. */
export function describeArguments(args: unknown[], mask: Mask): string {
  const show = (value: unknown, path: string[]): string => {
    if (typeof value === 'function') return `${value.name || 'function'}()`;
    if (ArrayBuffer.isView(value)) return `<${formatSize(value.byteLength)}>`;
    if (isRegExp(value)) return mask.text(String(value));
    if (typeof value === 'string' || typeof value === 'number') {
      const masked = mask.field(['body', ...path].join('.'), String(value).slice(0, 2000));
      return masked === String(value) && typeof value === 'number' ? masked : JSON.stringify(shorten(masked, 100));
    }
    if (typeof value !== 'object' || value === null) return String(value);
    if (isRecord(value) && typeof value.getMasked === 'function') return '*****';
    const keys = Object.keys(value);
    const shown = path.length < SHOWN_DEPTH ? keys.slice(0, SHOWN_ITEMS) : [];
    const items = shown.map((key) => {
      const item = (value as Record<string, unknown>)[key];
      const text = /^cookie$/i.test(key) || path.at(-1) === 'values' ? '*****' : show(item, [...path, key]);
      return Array.isArray(value) ? text : `${key}: ${text}`;
    });
    if (keys.length > shown.length) items.push('…');
    return Array.isArray(value) ? `[${items.join(', ')}]` : `{ ${items.join(', ')} }`;
  };
  return args.map((arg) => shorten(show(arg, []), 120)).join(', ');
}
