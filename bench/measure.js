import { hash } from 'node:crypto';

export const ROUNDS = Number(process.env.ROUNDS ?? 15);
const WARM_UP_ROUNDS = 2;

function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  return (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2;
}

export const median = (values) => quantile(values, 0.5);

/** Runs each contender once a round, in a shuffled order, so that drift and a neighbour's leftovers hit all alike. */
export async function interleave(contenders, rounds = ROUNDS) {
  const names = Object.keys(contenders);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
    const place = (name) => hash('md5', `${round} ${name}`);
    for (const name of names.toSorted((a, b) => place(a).localeCompare(place(b)))) {
      const sample = await contenders[name]();
      if (round >= 0) samples[name].push(sample);
    }
  }
  return samples;
}

/** The median of the rounds' ratios, and their quartiles. */
export function ratio(samples, baseline) {
  const ratios = samples.map((sample, round) => sample / baseline[round]);
  return `${median(ratios).toFixed(2)} (${quantile(ratios, 0.25).toFixed(2)}–${quantile(ratios, 0.75).toFixed(2)})`;
}

export function printTable(title, rows) {
  console.log(`\n## ${title}\n`);
  for (const row of [rows[0], rows[0].map(() => '---'), ...rows.slice(1)]) console.log(`| ${row.join(' | ')} |`);
}

/** A row for each contender: its median, and how each of `ours` compares with it. */
export function printComparison(title, unit, samples, ours) {
  const rows = Object.entries(samples).map(([name, values]) => [
    name,
    median(values).toFixed(2),
    ...ours.map((our) => (our === name ? '' : ratio(samples[our], values))),
  ]);
  printTable(title, [['', unit, ...ours.map((our) => `${our} ÷ this`)], ...rows]);
}
