import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
import type { Outcome } from '#scoring';
import { int8Array } from '../bulk/array-parameter.js';
import { LAST_EVENT } from '../functions/event-feed.repository.js';
import { distinctHashes, HashMap } from '../hashes/hash-map.js';
import { WHOLE_CHANGES } from '../pushes/duplicates.js';
import { historyBatches } from './read-histories.js';
import { outcomeOf, RECORD_BYTES_AT_ONCE, recordOf } from './stored-change.js';
import { Timeline } from './timeline.js';

/** What a change did. A purged one has neither record. */
export interface Effect {
  /** What was served just before it. */
  before?: FunctionRecord;
  /** What was served just after it or, if it lost, what it submitted. */
  after?: FunctionRecord;
  /** What it submitted or, if it merged, the union. */
  record?: FunctionRecord;
  lost: boolean;
}

/** A change, and its place in history. */
export interface Located {
  id: number;
  contentId: number;
  hash: Buffer;
  event: number;
  outcome: Outcome;
  purged: boolean;
}

async function effectOf(
  timeline: Timeline,
  { id, contentId, event, outcome, purged }: Located,
): Promise<Effect> {
  const content = timeline.change(contentId);
  if (purged || !content || content.purged) return { lost: false };
  const step = timeline.around(id, event);
  const lost = outcome === 'outscored' || outcome === 'kept-out';
  const before = (await timeline.served(step.before))?.record;
  const submitted = await recordOf(timeline.history, content);
  const after = lost ? submitted : (await timeline.served(step.after))?.record;
  return { before, after, record: outcome === 'merged' ? after : submitted, lost };
}

/** Those of the changes that exist, in order, with the chain's last event. */
async function locate(pool: pg.Pool, ids: readonly number[]): Promise<(Located & { head: number })[]> {
  const { rows } = await pool.query<Omit<Located, 'outcome'> & { outcome: number; head: number }>(
    `SELECT c.id::float8, coalesce(c.original_id, c.id)::float8 AS "contentId", c.hash, c.outcome,
       c.purge_id IS NOT NULL AS purged, (${LAST_EVENT})::float8 AS head,
       (SELECT id::float8 FROM events WHERE kind = 'push' AND subject = c.push_id LIMIT 1) AS event
     FROM unnest($1::int8[]) WITH ORDINALITY asked (id, n)
     CROSS JOIN LATERAL (SELECT * FROM ${WHOLE_CHANGES} c WHERE c.id = asked.id OFFSET 0) c ORDER BY n`,
    [int8Array(ids)],
  );
  return rows.map((row) => ({ ...row, outcome: outcomeOf(row) }));
}

/** Works out what changes did. It keeps the last histories that it read, as a list often stays with one function. */
export class EffectReader {
  private timelines = new HashMap<Timeline>();
  /** They are complete up to this event. */
  private head = 0;

  constructor(private readonly pool: pg.Pool) {}

  async one(id: number): Promise<(Effect & Located) | undefined> {
    for await (const effect of this.of([id])) return effect;
    return undefined;
  }

  /** In the order of the ids. */
  async *of(ids: readonly number[]): AsyncGenerator<Effect & Located> {
    const located = await locate(this.pool, ids);
    for (const [i, change] of located.entries()) {
      if (change.event > this.head || !this.timelines.get(change.hash))
        await this.read(located.slice(i), change.head);
      yield { ...change, ...(await effectOf(this.timelines.get(change.hash) as Timeline, change)) };
    }
  }

  /** Reads the histories of the first of these changes, as many as make a batch. */
  private async read(changes: Located[], head: number): Promise<void> {
    [this.timelines, this.head] = [new HashMap(), head];
    for await (const histories of historyBatches(this.pool, distinctHashes(changes), { formerly: true })) {
      // The unions that merges make can be much larger than the batch that they come from.
      const room = (4 * RECORD_BYTES_AT_ONCE) / histories.length;
      for (const history of histories) this.timelines.set(history.hash, new Timeline(history, room));
      return;
    }
  }
}
