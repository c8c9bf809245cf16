import { nearness } from '../conversation/evidence';
import { wordsIn } from '../conversation/provenance';
import type { Turn } from '../conversation/turn';
import { splitUrl } from '../http/url';
import { LEAD_LENGTH } from './words';

/* A number that differs between two runs is a change, unless it is the number that a server gave to something new. */

const NUMBERED = 'order|invoice|ticket|booking|receipt|reservation|confirmation|tracking|issue|case|job|transaction';
const NUMBER = 'id|pk|number|num|no|nr|ref|reference|code|key';
/** A field that holds the number of its own object, and not that of another. */
const OWN_KEY = /^(_?id|pk|number|no|nr|ref|reference|serial|seq|sequence|(serial|sequence|reference)_?(number|no))$/i;
const WRAPPER = /^(body|messages|data|result|payload|response|item|node|record|json|attributes|value|#?\d+)$/;
const MAKES_SOMETHING = /^(create|add|insert|new|place|submit|save|register)/i;
const SERIAL_LEAD = new RegExp(
  `(\\b(${NUMBERED})[ _-]?((${NUMBER})\\W{1,4}([A-Z]{1,6}-?(\\d+-)?)?|\\W{1,4}[A-Z]{1,6}-(\\d+-)?| ?#| )|\\s#)$`,
  'i',
);
const ID_LEAD = new RegExp(`([/#]|(${NUMBER}|ids|serial|seq|sequence)\\W{1,5})([a-z]+[-_](\\d+[-_])?)?$`, 'i');

/** Whether a number after this text names something, as in `/orders/` or `"orderId": `, and is no amount. */
export function leadsAnId(lead: string): boolean {
  return ID_LEAD.test(lead) || SERIAL_LEAD.test(lead);
}

/** A number this long is not equal to a server's id by chance. */
const DISTINCTIVE_DIGITS = 6;

export function isIdNumber(number: string, lead: string): boolean {
  return number.length >= DISTINCTIVE_DIGITS || leadsAnId(lead);
}

/** Replaces the numbers that stand where an id does, and for which `replace` gives another. */
export function replaceIdNumbers(text: string, replace: (number: string) => string | undefined): string {
  return text.replace(/(?<![a-zA-Z\d.])[A-Z]{0,6}\d+(?![a-zA-Z\d]|\.\d)/g, (number, at: number) => {
    const isId = isIdNumber(number, text.slice(Math.max(0, at - LEAD_LENGTH), at));
    return (isId ? replace(number) : undefined) ?? number;
  });
}

/** Where a number stands in a fresh answer. */
export interface NumberSpot {
  turn: Turn;
  field: string;
  lead: string;
  /** It is all of its field, but for a prefix such as `ORD-`. */
  isWholeValue: boolean;
  /** Whether another field of its object repeats something that the request sent. */
  isBesideEcho(): boolean;
}

/** Knows which answers of a run can be the first to show a new number. */
export class Serials {
  readonly #latestWrite = new Map<Turn, Turn | undefined>();

  constructor(turns: Turn[]) {
    let latest: Turn | undefined;
    for (const turn of turns) {
      this.#latestWrite.set(turn, latest);
      if (turn.isWrite) latest = turn;
    }
  }

  mayBeNew(spot: NumberSpot, hasGrown: boolean): boolean {
    const { turn, field, lead, isWholeValue } = spot;
    const write = turn.isWrite ? turn : hasGrown ? this.#writeShownBy(turn) : undefined;
    if (!write) return false;
    if (SERIAL_LEAD.test(lead)) return true;
    const path = splitUrl(write.request.url).path;
    const resources = wordsIn(path.toLowerCase()).map((word) => word.replace(/e?s$|e$/, ''));
    const isResource = (name: string) => resources.some((word) => name.toLowerCase().startsWith(word));
    if (lead.endsWith('/')) return field === 'headers.location' || isResource(/(\w*)\/$/.exec(lead)![1]!);
    if (!isWholeValue) return false;
    const [parent = '', key = ''] = field.split('.').slice(-2);
    const named = new RegExp(`^(.+?)_?(${NUMBER})$`, 'i').exec(key)?.[1];
    if (!OWN_KEY.test(key)) return named !== undefined && (isResource(named) || MAKES_SOMETHING.test(named));
    const isOwn = WRAPPER.test(parent) || MAKES_SOMETHING.test(parent) || isResource(parent);
    return isOwn || new RegExp(`^(${NUMBERED})`, 'i').test(parent) || spot.isBesideEcho();
  }

  /** A write may answer with nothing or with a redirect, and leave it to the next read to show what it made. */
  #writeShownBy(read: Turn): Turn | undefined {
    const write = this.#latestWrite.get(read);
    const isRedirect = write && write.status >= 300 && write.status < 400;
    return write && (isRedirect || read.socket || nearness(write, read) === 2) ? write : undefined;
  }
}
