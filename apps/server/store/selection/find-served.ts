// The index holds every original, as any may come to be served. This finds those that are served now.
import type { FunctionRecord } from '#metadata';
import { pacedSlices } from '../bulk/slices.js';
import type { Database } from '../database/database.js';
import { SERVED_BYTES } from '../functions/functions.repository.js';
import { distinctHashes } from '../hashes/hash-map.js';
import { historyBatches } from '../history/read-histories.js';
import { standing } from '../history/replay.js';
import { withRecords } from '../history/stored-change.js';
import { type Walk, walkChanges } from './walk.js';

export interface ServedFunction {
  hash: Buffer;
  record: FunctionRecord;
  score: number;
  changeId: number;
  merged: boolean;
}

export interface Wanted extends Pick<Walk, 'after' | 'signal'> {
  /** As for a walk, which has the served record as `functions f`. */
  where?: Walk['where'];
  needles: string[];
  /** It must depend on a single name or comment, which a merge takes whole from one change. */
  matches(this: void, record: FunctionRecord): boolean;
}

interface Row {
  id: string;
  hash: Buffer;
  name: Buffer;
  size: string;
  metadata: Buffer;
  score: number;
  change_id: string;
  merged: boolean;
}

/** Each matching function once, newest first. `key` is the change that it was found by. */
export async function* findServed(
  database: Database,
  { matches, where, ...wanted }: Wanted,
): AsyncGenerator<ServedFunction & { key: number }> {
  const pages = walkChanges<Row>(database, {
    ...wanted,
    filter: {},
    order: 'DESC',
    originalsOnly: true,
    columns: 'c.id, c.hash, f.name, f.size, f.metadata, f.score, f.change_id, f.merged',
    bytes: SERVED_BYTES,
    join: 'CROSS JOIN LATERAL (SELECT * FROM functions WHERE hash = c.hash OFFSET 0) f',
    where(sql) {
      // A duplicate may be served in the place of its withdrawn original.
      sql.add(`(f.change_id = c.id OR f.merged
        OR c.withdrawal_id IS NOT NULL AND (SELECT original_id FROM changes WHERE id = f.change_id) = c.id)`);
      where?.(sql);
    },
  });
  for await (const page of pages) {
    for await (const rows of pacedSlices(page, 32)) {
      const found = rows.map(toFound).filter(({ record }) => matches(record));
      const merged = distinctHashes(found.filter((each) => each.merged));
      const standIns = await lastMatching(database, merged, matches);
      yield* found.filter((each) => !each.merged || standIns.has(each.key));
    }
  }
}

/** Several originals of a union may match. The last of them stands for it. */
async function lastMatching(
  database: Database,
  hashes: Buffer[],
  matches: Wanted['matches'],
): Promise<Set<number>> {
  const ids = new Set<number>();
  for await (const histories of historyBatches(database.pool, hashes)) {
    for (const history of histories) {
      let last = 0;
      for await (const some of withRecords(history, standing(history))) {
        for (const [{ contentId }, record] of some) if (contentId > last && matches(record)) last = contentId;
      }
      ids.add(last);
    }
  }
  return ids;
}

function toFound({ id, hash, name, size, metadata, score, change_id, merged }: Row) {
  const record = { name, size: Number(size), metadata };
  return { key: Number(id), hash, record, score, changeId: Number(change_id), merged };
}
