/** Pairs of consonants that words have. Of all other pairs, a random text has many and a slug or a name few. */
const CLUSTERS = new Set(
  (
    'bl br ch ck cl cr ct dd dg dr ds ff fl fr ft gg gh gl gn gr gs ht ks lb ld lf lk ll lm lp ls lt lv mb mm mp ms nc nd ' +
    'nf ng nk nl nn ns nt nv ph pl pp pr ps pt rb rc rd rf rg rk rl rm rn rp rr rs rt rv sc sh sk sl sm sn sp ss st sw tc ' +
    'th tl tr ts tt tw wh wn wr ws xp xt zz'
  ).split(' '),
);

/** Places where a word would not go on as the text does: between a letter and a digit, two cases, or odd consonants. */
const BREAK = /\d(?=[a-z])|\d(?=[A-Z])|[a-zA-Z](?=\d)|[a-z](?=[A-Z](?![a-z]{2}))|[A-Z](?=[A-Z][a-z](?![a-z]{2}))/y;
const CONSONANTS = /^[b-df-hj-np-tv-xz]{2}$/;

export function breaksIn(text: string): number {
  let breaks = 0;
  for (let index = 0; index < text.length - 1; index++) {
    BREAK.lastIndex = index;
    if (BREAK.test(text)) breaks++;
    else {
      const pair = text.slice(index, index + 2);
      const isNewWord = /^[a-z][A-Z]$/.test(pair);
      if (!isNewWord && CONSONANTS.test(pair.toLowerCase()) && !CLUSTERS.has(pair.toLowerCase())) breaks++;
    }
  }
  return breaks;
}

/** Random letters and digits have a break at about 6 places in 10, and slugs at 1 or 2. */
export function breakRate(...texts: string[]): number {
  const places = texts.reduce((sum, text) => sum + text.length - 1, 0);
  return texts.reduce((sum, text) => sum + breaksIn(text), 0) / Math.max(1, places);
}

export function placesThatDiffer(a: string, b: string): number {
  let differing = 0;
  for (let index = 0; index < Math.max(a.length, b.length); index++) if (a[index] !== b[index]) differing++;
  return differing;
}

/** `00000000-0000-4000-8000-000000000001` has the shape of an id, and somebody typed it. */
export function isVaried(text: string): boolean {
  return new Set(text.replaceAll('-', '')).size >= Math.min(7, Math.floor(text.length / 2));
}

/** Base64 looks random whatever it holds. This gives the text in it, if it holds one. */
export function textInBase64(text: string): string | undefined {
  const decoded = Buffer.from(text, 'base64').toString('latin1');
  return decoded.length >= 6 && /^[ -~]+$/.test(decoded) ? decoded : undefined;
}
