import { isRegExp } from '../base/checks';
import { shorten } from '../base/text';
import type { HttpRequest } from '../http/message';
import type { Difference } from './difference';

const SHOWN_DIFFERENCES = 8;

/** What was asked for, the state it met, the nearest thing to it, and the fix. */
export interface Explanation {
  headline: string;
  facts?: [label: string, text: string][];
  closest?: { line: string; differences: Difference[]; expectedAs: 'recorded' | 'expected' };
  advice?: string;
  /** A request that the message quotes and the page did not make. An old recording's may still hold secrets. */
  quotes?: HttpRequest;
}

/** Hides secrets in a message. It works on whole values, as a shortened secret could not be recognised. */
export interface Mask {
  learn(traffic: { request: HttpRequest }): void;
  text(text: string): string;
  field(field: string, value: string): string;
}

/** Something to know about an answer that is no fault: a sentence, or a recorded value and the one in its place now. */
export type Note = string | { field: string; recorded: string; current: string };

export function notesOf(notes: Note[] | undefined, mask: Mask): string[] {
  return (notes ?? []).map((note) => {
    if (typeof note === 'string') return mask.text(note);
    const [recorded, current] = [note.recorded, note.current].map((value) =>
      shorten(mask.field(note.field, value), 120),
    );
    return `${mask.text(note.field)}: ${current} stands for the recorded ${recorded}`;
  });
}

/** A fault whose message is made later, when all the secrets to keep out of it are known. */
export class Explained extends Error {
  constructor(readonly explanation: Explanation) {
    super(explanation.headline);
  }
}

/** A value to show as it is written, without quotes. */
export class Verbatim {
  constructor(readonly text: string) {}
}

export function formatExplanation({ headline, facts = [], closest, advice, quotes }: Explanation, mask: Mask): string {
  if (quotes) mask.learn({ request: quotes });
  const row = (label: string, text: string) => `  ${label.padEnd(9)}  ${text}`;
  const lines = [
    shorten(mask.text(headline), 600),
    ...facts.map(([label, text]) => row(label, shorten(mask.text(text), 600))),
  ];
  if (closest) {
    const { line, differences, expectedAs } = closest;
    lines.push(row('closest', shorten(mask.text(line), 300)));
    for (const difference of differences.slice(0, SHOWN_DIFFERENCES)) {
      const [expected, actual] = showDifference(difference, mask);
      lines.push(row('', `${mask.text(difference.field)}  ${expectedAs} ${expected}, sent ${actual}`));
    }
    if (differences.length > SHOWN_DIFFERENCES)
      lines.push(row('', `and ${differences.length - SHOWN_DIFFERENCES} more`));
  }
  if (advice) lines.push(`  ${mask.text(advice)}`);
  return lines.join('\n');
}

/** Both sides, masked, and cut to the stretch where they part. */
function showDifference({ field, expected, actual }: Difference, mask: Mask): [string, string] {
  const [left, right] = [showValue(field, expected, mask), showValue(field, actual, mask)];
  let same = 0;
  while (same < left.length && left[same] === right[same]) same++;
  const cut = (text: string) => shorten(same > 80 ? `…${text.slice(same - 30)}` : text, 120);
  return [cut(left), cut(right)];
}

function showValue(field: string, value: unknown, mask: Mask): string {
  if (value === undefined) return 'nothing';
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  if (value instanceof Verbatim) return mask.field(field, value.text);
  if (isRegExp(value) || ['method', 'url', 'origin', 'path'].includes(field))
    return mask.text((value as RegExp | string).toString());
  if (typeof value === 'string') return JSON.stringify(mask.field(field, value));
  const plain = (_: string, item: unknown) => (isRegExp(item) || typeof item === 'bigint' ? String(item) : item);
  return mask.field(field, JSON.stringify(value, plain) ?? typeof value);
}
