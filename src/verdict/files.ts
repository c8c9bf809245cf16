import { plainField } from '../conversation/fields';
import type { Filling } from '../conversation/pattern';
import { parseMultipart } from '../formats/multipart';
import type { Question } from '../replay/conversation';
import { Deviations, type Deviation, type Sending } from './deviation';
import { ignoringField } from './option-text';

/** Checks that a form's binary file has the recorded bytes. Matching takes its checksum for an id that the page made up. */
export function checkFiles(
  sending: Sending,
  fillings: Filling[],
  { fields }: Question,
  deviations: Deviations,
): Deviation[] {
  const changed = fillings.find(({ field, slot, text }) => {
    const value = fields.values.get(field) ?? '';
    return text !== slot.text && value !== plainField(value) && value.endsWith(`, checksum ${text}`);
  });
  if (!changed || hasRedactedFile(sending)) return [];
  const { field, slot, text } = changed;
  return [
    deviations.of(sending, `file ${field}`, {
      headline: `has a file with other bytes in ${field}`,
      recorded: `checksum ${slot.text}`,
      happened: `checksum ${text}`,
      likelyBug: 'The page sends another file of the same size, or builds it anew in each run.',
      option: ignoringField(field) ?? deviations.ignoring(sending.turn),
    }),
  ];
}

/** The recording does not have the bytes of a file with a secret in it. */
function hasRedactedFile({ turn: { request, requestPlace } }: Sending): boolean {
  const parts = request.body && parseMultipart(request.body, requestPlace.contentType);
  return parts?.some(({ filename, content }) => filename && content.includes('REDACTED')) ?? false;
}
