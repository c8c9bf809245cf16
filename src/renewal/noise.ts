import type { Turn } from '../conversation/turn';
import { isFrame } from '../protocols/frames';
import { describeCall } from '../verdict/describe-call';
import type { Noise } from './comparison';
import type { Rehearsal } from './rehearsal';

/** The fields of one answer that differed and were taken for no change. */
export interface EntryNoise {
  request: string;
  fields: Noise[];
}

export function noiseIn({ fresh, comparisons }: Rehearsal, baseUrl: string | undefined): EntryNoise[] {
  return fresh.flatMap((turn) => {
    const fields = comparisons.get(turn)?.noise ?? [];
    return fields.length > 0 ? { request: describeTurn(turn, baseUrl), fields } : [];
  });
}

export function describeTurn({ request, entry }: Turn, baseUrl: string | undefined): string {
  return isFrame(request) ? `message to ${entry.request.url}` : describeCall(request, baseUrl);
}
