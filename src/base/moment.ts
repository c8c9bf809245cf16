let latest = 0;

/** Milliseconds on a steady clock, in hundredths. No two calls give the same, so they tell what came first. */
export function moment(): number {
  return (latest = Math.max(latest + 1, Math.round(performance.now() * 100))) / 100;
}
