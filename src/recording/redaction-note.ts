import { displayPath } from '../base/read-file';
import type { Entry } from '../har/entry';
import type { Redactor } from '../secrets/redactor';
import { standInsIn } from '../values/stand-ins';
import { quoted } from '../verdict/option-text';

const MOST_NAMES = 6;

/** Says what a save has replaced, but for the kinds of secret that the file had before. */
export function redactionNote(
  file: string,
  before: Entry[],
  fresh: Entry[],
  redactor: Redactor,
): { topic: string; text: string } | undefined {
  if (redactor.placeholders.length === 0) return undefined;
  const labelOf = (placeholder: string) => placeholder.replace(/\d+$/, '');
  const known = new Set(placeholdersOf(before).map(labelOf));
  const findings = placeholdersOf(fresh)
    .filter((placeholder) => !known.has(labelOf(placeholder)))
    .flatMap((placeholder) => redactor.findingOf(placeholder) ?? []);
  const names = [...new Set(findings.flatMap(({ names, look }) => [...names, ...(look ? [look] : [])]))].sort();
  if (names.length === 0) return undefined;
  // What only a name in an answer has shown to be secret is the likeliest to be none.
  const keepable = findings.filter(({ look }) => !look);
  const example = keepable.find(({ isSent }) => !isSent) ?? keepable[0];
  const option = example ? `redact: { keep: [${[...example.names].map(quoted).join(', ')}] }` : 'redact: false';
  const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '';
  return {
    topic: `redacted ${names.join()}`,
    text: `Secrets replaced in ${displayPath(file)}: ${names.slice(0, MOST_NAMES).join(', ')}${more}. To keep what is no secret: ${option}.`,
  };
}

function placeholdersOf(entries: Entry[]): string[] {
  const texts = entries.flatMap(({ har: { request, response, _webSocketMessages = [] } }) => [
    JSON.stringify([request, response?.headers, _webSocketMessages]),
    response?.content?.text ?? '',
  ]);
  return [...new Set([...new Set(texts)].flatMap((text) => standInsIn(text)))];
}
