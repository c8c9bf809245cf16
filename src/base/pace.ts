/** How far a timer on a busy machine strays from its pace. */
export const JITTER = 0.35;
/** A late tick makes odd gaps, so one in so many may be. */
const ODD_GAP_IN = 3;

export function gapsBetween(times: number[]): number[] {
  return times.slice(1).map((time, index) => time - times[index]!);
}

export function median(numbers: number[]): number {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1] ?? 0;
}

export function isSteady(gaps: number[]): boolean {
  const usual = median(gaps);
  const odd = gaps.filter((gap) => Math.abs(gap - usual) > usual * JITTER);
  return odd.length <= Math.floor(gaps.length / ODD_GAP_IN);
}
