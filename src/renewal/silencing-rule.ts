import { escapeRegExp } from '../base/text';
import { quoted } from '../verdict/option-text';
import type { Difference } from './comparison';

/** Enough of what stands around a value to find it by. */
const CONTEXT = 24;

/** The one rule of `ignore.response`, as it is written in a config, that would make all of these no change. */
export function silencingRule(differences: Difference[]): string | undefined {
  const rules = new Set(
    differences.map(({ rule }) => (typeof rule === 'string' ? quoted(rule) : rule && patternBetween(...rule))),
  );
  return rules.size === 1 ? [...rules][0] : undefined;
}

/** Undefined if nothing stands beside the part that differs, so that a pattern would take other texts too. */
function patternBetween(before: string, after: string): string | undefined {
  const [old, fresh] = [before, after].map((text): string[] => text.match(/[\w-]+(?:[.,:]\d+)*|[^]/g) ?? []) as [
    string[],
    string[],
  ];
  const shorter = Math.min(old.length, fresh.length);
  let [start, end] = [0, 0];
  while (start < shorter && old[start] === fresh[start]) start++;
  while (end < shorter - start && old.at(-1 - end) === fresh.at(-1 - end)) end++;
  const middles = [old, fresh].map((pieces) => pieces.slice(start, pieces.length - end).join(''));
  // Digits may be an id or a time, which are others in the next run.
  const lead = /\D*$/.exec(old.slice(0, start).join('').slice(-CONTEXT))![0].trimStart();
  const tail = /^\D*/
    .exec(
      old
        .slice(old.length - end)
        .join('')
        .slice(0, CONTEXT / 3),
    )![0]
    .trimEnd();
  if ((lead + tail).length < 3) return undefined;
  const middle = [String.raw`[\d.,:]+`, String.raw`[\w.-]+`, '[^<>"]*'].find((source) =>
    middles.every((text) => new RegExp(`^${source}$`).test(text)),
  );
  return String(new RegExp(escapeRegExp(lead) + (middle ?? (tail ? '.*?' : '.*')) + escapeRegExp(tail)));
}
