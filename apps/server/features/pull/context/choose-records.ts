import { setImmediate as nextTurn } from 'node:timers/promises';
import type pg from 'pg';
import { type Choices, chooseByContext, type Steps } from '#matching';
import { checkPackedBytes } from '../../../store/bulk/packed-rows.js';
import { weighedSlices } from '../../../store/bulk/slices.js';
import type { Chosen } from '../../../store/functions/function-caches.js';
import type { SightingOfRecord } from '../../../store/history/placed-sightings.js';
import { readRecords } from '../../../store/history/read-histories.js';
import { RECORD_BYTES_AT_ONCE } from '../../../store/history/stored-change.js';
import type { LayoutCache } from './file-layouts.js';
import { readKnown } from './read-known.js';
import type { Stretch } from './stretch.js';

/** How long the choosing keeps other clients waiting. */
const TURN_MS = 5;

/** Decides the positions of the `doubtful` hashes. */
export async function chooseRecords(
  pool: pg.Pool,
  cache: LayoutCache,
  stretch: Stretch,
  doubtful: readonly number[],
): Promise<Chosen> {
  const known = await readKnown(pool, cache, stretch, doubtful);
  const chosen = await withRecords(pool, await inTurns(chooseByContext(stretch, known)));
  const unread = new Set(doubtful.filter((index) => !known.has(index)));
  stretch.order.forEach((index, position) => unread.has(index) && chosen.set(position, null));
  return chosen;
}

async function inTurns<Result>(steps: Steps<Result>): Promise<Result> {
  for (let end = performance.now() + TURN_MS; ;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() < end) continue;
    await nextTurn();
    end = performance.now() + TURN_MS;
  }
}

async function withRecords(pool: pg.Pool, choices: Choices<SightingOfRecord>): Promise<Chosen> {
  const chosen: Chosen = new Map();
  const wanted: { id: number; bytes: number; position: number; score: number }[] = [];
  for (const [position, sighting] of choices) {
    chosen.set(position, null);
    if (!sighting) continue;
    const { id, bytes } = sighting.stored.statement;
    wanted.push({ id, bytes, position, score: sighting.score });
  }
  checkPackedBytes(wanted.reduce((sum, { bytes }) => sum + bytes, 0));
  for (const some of weighedSlices(wanted, ({ bytes }) => bytes, RECORD_BYTES_AT_ONCE)) {
    const records = await readRecords(pool, some);
    some.forEach(({ position, bytes, score }, i) => {
      const record = records[i];
      // A purge may have erased it meanwhile.
      if (record && record.name.length + record.metadata.length === bytes)
        chosen.set(position, { record, bytes, score });
    });
  }
  return chosen;
}
