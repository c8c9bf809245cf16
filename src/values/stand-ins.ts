import { placeholdersIn, withoutPlaceholderNumbers } from './placeholder';

/* In an answer, a placeholder may be dressed as its secret was: behind its prefix, in base64, or inside its JSON. */

/** `sk_live_`, `shop-`, and Stripe's `pi_…_secret_`, out of which a page reads an id. */
export const KEY_PREFIX = /[a-z]{2,12}_[A-Za-z\d]{8,40}_secret_|(?:[a-z]{2,12}[_-]){1,3}/;

/** `REDACTED_` in base64, at each of the three places where it can start. */
const IN_BASE64 = /UkVEQUNURURf|JFREFDVEVEX|SRURBQ1RFRF/;
const BASE64_RUN = /[\w+/-]{12,}(?:=|%3D){0,2}/g;
/** It gives a stand-in the length that its secret had. */
const FILLER = /(?<=REDACTED_[a-z_]{1,40}\d{1,6})_+(?![a-z\d])/gi;
const PREFIXED = new RegExp(`^(?:eyJ[\\w-]+\\.eyJ[\\w-]+\\.|${KEY_PREFIX.source})(?=REDACTED_)`);

export function mayHaveStandIn(text: string): boolean {
  return text.includes('REDACTED_') || IN_BASE64.test(text);
}

/** Edits the text inside each stretch of base64 that has a placeholder, and gives what `write` makes of the result. */
function replaceEncoded(text: string, write: (decoded: string, run: string) => string): string {
  if (!IN_BASE64.test(text)) return text;
  return text.replace(BASE64_RUN, (run) => {
    // The run of a path such as /reset/<base64> starts with segments that are no part of the encoding.
    const found = run.search(IN_BASE64);
    const decode = (start: number) => Buffer.from(run.slice(start).replaceAll('%3D', '='), 'base64').toString('latin1');
    const starts = found < 0 ? [] : [0, run.lastIndexOf('/', found) + 1, found];
    const start = starts.find((each) => decode(each).includes('REDACTED_'));
    return start === undefined ? run : run.slice(0, start) + write(decode(start), run.slice(start));
  });
}

/** With the placeholders that are in base64 spelled out. */
export function withStandInsOpened(text: string): string {
  return mayHaveStandIn(text) ? replaceEncoded(text, (decoded) => decoded).replace(FILLER, '') : text;
}

/** The same, but it still shows base64 that is sure to be so in each run, by its padding. */
export function withStandInsAlike(text: string): string {
  const opened = replaceEncoded(text, (decoded, run) =>
    /(=|%3D)$/.test(run) && !decoded.startsWith('{') ? `base64 of ${decoded}` : decoded,
  );
  return opened.includes('REDACTED_') ? withoutPlaceholderNumbers(opened.replace(FILLER, '')) : opened;
}

/** Every placeholder in a text, however it is dressed. */
export function standInsIn(text: string): string[] {
  return placeholdersIn(withStandInsOpened(text));
}

export function withStandInsEdited(text: string, edit: (text: string) => string): string {
  return replaceEncoded(edit(text), (decoded, run) => {
    const edited = edit(decoded);
    if (edited === decoded) return run;
    const encoded = Buffer.from(edited, 'latin1').toString(/[-_]/.test(run) ? 'base64url' : 'base64');
    return run.includes('%3D') ? encodeURIComponent(encoded) : encoded;
  });
}

/** The bare placeholder for a stand-in that a page sends back. Any other text stays as it is. */
export function undressed(sent: string): string {
  const opened = withStandInsOpened(sent);
  const [placeholder] = /^(\{|%7B)/i.test(opened) ? placeholdersIn(opened) : [];
  return placeholder ?? opened.replace(PREFIXED, '');
}
