import { randomInt } from 'node:crypto';
import type pg from 'pg';

/** Where a push gets its id, and those of its changes. One serves all attempts at the push. */
export interface PushIds {
  push(client: pg.ClientBase): Promise<number>;
  /** The first of `count` consecutive ids. */
  changes(client: pg.ClientBase, count: number): Promise<number>;
}

/** Draws the push's id when it is first needed, and keeps it, so that starting again leaves no gap. */
export function realIds(): PushIds {
  let id: number | undefined;
  return { push: async (client) => (id ??= await nextPushId(client)), changes: takeChangeIds };
}

/**
 * For a dry run: negative ids in a range of its own, which leave the sequences alone. Ids above the real ones would
 * leave a page at the end of the index, and the pages before it would never fill again.
 */
export function dryRunIds(): PushIds {
  const first = -randomInt(1, 2 ** 27) * 2 ** 24;
  let next = first;
  return {
    push: () => Promise.resolve(first),
    changes: (_client, count) => Promise.resolve((next += count) - count),
  };
}

async function nextPushId(client: pg.ClientBase): Promise<number> {
  const { rows } = await client.query<{ id: string }>(`SELECT nextval('pushes_id_seq') AS id`);
  return Number(rows[0]?.id);
}

/**
 * The first of `count` consecutive ids for changes. Moving the sequence takes two steps, and so a lock.
 * Rolling back frees that at once, and leaves the sequence where it is.
 */
export async function takeChangeIds(client: pg.ClientBase, count: number): Promise<number> {
  const results: unknown = await client.query(`
    SAVEPOINT ids;
    SET LOCAL lock_timeout = 0;
    SELECT pg_advisory_xact_lock(hashtext('lucerna'), hashtext('change ids'));
    SELECT setval('changes_id_seq', nextval('changes_id_seq') + ${count - 1}) AS last;
    ROLLBACK TO ids;
    RELEASE ids`);
  const [, , , moved] = results as pg.QueryResult<{ last: string }>[];
  return Number(moved?.rows[0]?.last) - count + 1;
}
