import type pg from 'pg';
import type { Place, Twin as TwinMessage } from '#api/generated/lucerna/v1/search.js';
import type { Caller } from '../../base/access/caller.js';
import { may } from '../../base/access/permissions.js';
import type { Twin } from '../../store/selection/twins.js';
import { type PushedFile, readPushedFile } from './places.repository.js';

const MOST_FILES_KEPT = 500;

/** Describes the twins of one answer. Where they were seen is history, so only those who may read that learn it. */
export function twinMessages(pool: pg.Pool, caller: Caller) {
  const files = new Map<number, PushedFile>();
  return async (twin: Twin | undefined): Promise<TwinMessage | undefined> => {
    if (!twin) return undefined;
    if (files.size > MOST_FILES_KEPT) files.clear();
    const seenIn: Place[] = [];
    for (const { pushId, address } of may(caller, 'function-history') ? twin.places : []) {
      const file = files.get(pushId) ?? (await readPushedFile(pool, pushId));
      files.set(pushId, file);
      seenIn.push({ ...file, address });
    }
    return { id: twin.id, functions: twin.functions, served: twin.served, seenIn };
  };
}
