import { isUtf8 } from 'node:buffer';
import { printParseErrorCode, visit } from 'jsonc-parser';
import { LIMITS, checkDepth } from './limits';
import { parseJsonExactly } from './long-numbers';
import { messageOf } from './text';

/** The file's bytes were read, and are not what its format requires. */
export class BrokenFile extends Error {}

/** UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is refused, as it could only be guessed. */
export function decodeText(bytes: Buffer, name: string): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder('utf-16be').decode(bytes);
  const text = bytes.toString().replace(/^\uFEFF+/, '');
  if (isUtf8(bytes)) return text;
  const line = lineAt(text, text.indexOf('\uFFFD'));
  throw new BrokenFile(`${name}:${line} is not UTF-8 or UTF-16 text. Save the file as UTF-8.`);
}

/** With `isExact`, here and in YAML, a whole number that is too long for a number is a BigInt. */
export function parseJson(text: string, name: string, isExact = false): unknown {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    // The engine's message is left out: it quotes the text, which may hold a secret.
    refuseMergeMarkers(text, name);
    throw new BrokenFile(text.trim() ? describeJsonError(text, name) : `${name}:1 is empty, where JSON was expected.`);
  }
  checkDepth(data, name);
  return isExact ? parseJsonExactly(text) : data;
}

export function parseYaml(text: string, name: string, isExact = false): unknown {
  refuseMergeMarkers(text, name);
  const { parse, YAMLParseError } = require('yaml') as typeof import('yaml');
  let data: unknown;
  try {
    const options = { merge: true, prettyErrors: false, logLevel: 'error' } as const;
    const shorten = (_: unknown, value: unknown) =>
      typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
    const lines = text.replace(/\r\n?/g, '\n');
    data =
      isExact && /\d{16}/.test(text) ? parse(lines, shorten, { ...options, intAsBigInt: true }) : parse(lines, options);
  } catch (error) {
    const line = error instanceof YAMLParseError ? `:${lineAt(text.replace(/\r\n?/g, '\n'), error.pos[0])}` : '';
    const isTooDeep = /call stack/.test(messageOf(error));
    const cause = isTooDeep ? `it is deeper than the nesting limit of ${LIMITS.jsonDepth} levels` : messageOf(error);
    throw new BrokenFile(`${name}${line} is not valid YAML: ${cause}.`);
  }
  checkDepth(data, name);
  return data;
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

function refuseMergeMarkers(text: string, name: string): void {
  const marker = /^(<{7}|>{7})( |$)/m.exec(text);
  if (marker)
    throw new BrokenFile(`${name}:${lineAt(text, marker.index)} has a merge conflict marker. Resolve the conflict.`);
}

function describeJsonError(text: string, name: string): string {
  let found = `${name} is not valid JSON.`;
  try {
    const onError = (code: number, offset: number) => {
      const cause = printParseErrorCode(code)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase();
      found = `${name}:${lineAt(text, offset)} is not valid JSON: ${cause}.`;
      throw new BrokenFile(found);
    };
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // The first error is the one to show; the visitor has no other way to stop.
  }
  return found;
}
