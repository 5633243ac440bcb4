import { randomInt } from 'node:crypto';
import type pg from 'pg';
import type { Span } from '../queries/spans.js';

const LOCK_CHANGE_IDS = `SELECT pg_advisory_xact_lock(hashtext('lucerna'), hashtext('change ids'))`;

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

/** A dry run stores no row in `pushes`, so any id does for its push. It borrows those of its changes. */
export class DryRunIds implements PushIds {
  private readonly id = -randomInt(1, 2 ** 47);
  /** The last ids that it drew, as far back as they are consecutive. */
  private drawn?: Span;

  push(): Promise<number> {
    return Promise.resolve(this.id);
  }

  async changes(client: pg.ClientBase, count: number): Promise<number> {
    const first = await takeChangeIds(client, count);
    this.drawn = {
      first: this.drawn?.last === first - 1 ? this.drawn.first : first,
      last: first + count - 1,
    };
    return first;
  }

  /** Call it after the rollback. The ids leave no gap, unless another push has drawn some since. */
  async giveBack(pool: pg.Pool): Promise<void> {
    if (!this.drawn) return;
    const { first, last } = this.drawn;
    await pool.query(`${LOCK_CHANGE_IDS};
      SELECT setval('changes_id_seq', ${first}, false) FROM changes_id_seq WHERE last_value = ${last} AND is_called`);
  }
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
    ${LOCK_CHANGE_IDS};
    SELECT setval('changes_id_seq', nextval('changes_id_seq') + ${count - 1}) AS last;
    ROLLBACK TO ids;
    RELEASE ids`);
  const [, , , moved] = results as pg.QueryResult<{ last: string }>[];
  return Number(moved?.rows[0]?.last) - count + 1;
}
