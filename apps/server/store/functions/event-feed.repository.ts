import type pg from 'pg';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';

/** Beyond this many changes, emptying a cache is cheaper than listing them. */
export const MAX_TOUCHED = 25_000;

export const LAST_EVENT = 'SELECT coalesce(max(id), 0) FROM events';
export const REPAIRS = 'SELECT coalesce(max(count), 0) FROM repairs';

/** Makes all servers empty their caches, once this transaction commits. */
export async function countRepair(client: pg.ClientBase): Promise<void> {
  await client.query(
    'INSERT INTO repairs (count) VALUES (1) ON CONFLICT (single) DO UPDATE SET count = repairs.count + 1',
  );
}

/** The last event, and the file that holds the chain: a restore gives it a new one, whatever its length. */
export async function readChainHead(pool: pg.Pool) {
  const { rows } = await pool.query<{ id: string; file: number; repairs: string }>({
    name: 'last-event',
    text: `SELECT (${LAST_EVENT}) AS id, pg_relation_filenode('events') AS file, (${REPAIRS}) AS repairs`,
  });
  return { head: Number(rows[0]?.id), file: rows[0]?.file, repairs: Number(rows[0]?.repairs) };
}

/** The hashes whose rows in `functions` these events changed. Withdrawals and rescores are rare, and count as all. */
export async function hashesTouchedBy(pool: pg.Pool, events: number[]): Promise<Buffer[] | 'all'> {
  const { rows } = await pool.query<{ sweeping: boolean; packed: PackedRows }>(
    `WITH happened AS MATERIALIZED (
       SELECT p.id, p.first_change, p.last_change, e.kind <> 'push' OR p.kind = 'rescore' AS sweeping
       FROM events e LEFT JOIN pushes p ON e.kind = 'push' AND p.id = e.subject
       WHERE e.id = ANY($1) AND e.kind <> 'account')
     SELECT EXISTS (SELECT FROM happened WHERE sweeping) AS sweeping, ${packRows('hash')} AS packed
     FROM (SELECT c.hash FROM happened p CROSS JOIN LATERAL (
             SELECT hash FROM changes
          WHERE id BETWEEN p.first_change AND p.last_change AND push_id = p.id AND original_id IS NULL OFFSET 0) c
           LIMIT ${MAX_TOUCHED}) touched`,
    [events],
  );
  const hashes: Buffer[] = [];
  unpackRows(rows[0]?.packed, (row) => hashes.push(row.bytes()));
  return rows[0]?.sweeping || hashes.length === MAX_TOUCHED ? 'all' : hashes;
}
