import { z } from 'zod';
import { COUNTED, noCounts } from '../../store/pushes/push.js';

const KINDS = [...COUNTED, 'imported-before', 'left-out'] as const;

/** What became of an import's records. A job that an earlier release queued lacks some kinds. */
export const tally = z.record(z.enum(KINDS), z.number().default(0));
export type Tally = z.infer<typeof tally>;

export function emptyTally(): Tally {
  return { ...noCounts(), 'imported-before': 0, 'left-out': 0 };
}

export function addTo(sum: Tally, more: Partial<Tally>): void {
  for (const kind of KINDS) sum[kind] += more[kind] ?? 0;
}

export function totalOf(counts: Tally): number {
  return KINDS.reduce((sum, kind) => sum + counts[kind], 0);
}

/** Such as "1,200 records: 1,000 added, 200 imported before". */
export function describeTally(counts: Tally): string {
  const total = totalOf(counts);
  const parts = KINDS.filter((kind) => counts[kind] > 0).map(
    (kind) => `${counts[kind].toLocaleString('en')} ${kind.replace('-', ' ')}`,
  );
  const records = `${total.toLocaleString('en')} ${total === 1 ? 'record' : 'records'}`;
  return total === 0 ? records : `${records}: ${parts.join(', ')}`;
}
