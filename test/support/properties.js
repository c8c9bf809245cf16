import fc from 'fast-check';

/** Seeded, so that a run is the same everywhere. `PROPERTY_RUNS` and `PROPERTY_SEED` widen the search by hand. */
export function holds(property, numRuns = 100) {
  return fc.assert(property, {
    seed: Number(process.env.PROPERTY_SEED ?? 1),
    numRuns: Number(process.env.PROPERTY_RUNS ?? numRuns),
  });
}

/** A message of ours, as opposed to the engine's own for a slip in our code. */
export function isClearError(error) {
  const isSlip =
    /Cannot read prop|is not a function|is not iterable|call stack|Invalid regular|Cannot convert|argument must be|URI malformed|Invalid URL/;
  return error instanceof Error && !isSlip.test(error.message);
}
