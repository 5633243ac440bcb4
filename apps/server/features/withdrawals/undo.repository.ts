import type pg from 'pg';
import { byteaArray, int8Array } from '../../store/bulk/array-parameter.js';

/** Those of the hashes that something is served for, each once. */
export async function servedAmong(client: pg.ClientBase, hashes: readonly Buffer[]): Promise<Buffer[]> {
  const { rows } = await client.query<{ hash: Buffer }>(
    'SELECT hash FROM functions WHERE hash = ANY($1::bytea[])',
    [byteaArray(hashes)],
  );
  return rows.map(({ hash }) => hash);
}

/** An original and its duplicates, from the change `first` on. With `user`, only theirs. */
export interface SameContent {
  original: number;
  first: number;
  user: string | undefined;
}

/** The ids of those changes that are not withdrawn. */
export async function readStandingIds(
  client: pg.ClientBase,
  wanted: readonly SameContent[],
): Promise<number[]> {
  const { rows } = await client.query<{ ids: number[] | null }>(
    `SELECT json_agg(c.id) AS ids FROM unnest($1::int8[], $2::int8[], $3::text[]) wanted (original, first, whose)
     CROSS JOIN LATERAL (
       SELECT id, push_id, withdrawal_id FROM changes WHERE id = wanted.original
       UNION ALL SELECT id, push_id, withdrawal_id FROM changes WHERE original_id = wanted.original OFFSET 0) c
     WHERE c.id >= wanted.first AND c.withdrawal_id IS NULL
       AND (whose IS NULL OR whose = (SELECT user_name FROM pushes WHERE id = c.push_id))`,
    [
      int8Array(wanted.map(({ original }) => original)),
      int8Array(wanted.map(({ first }) => first)),
      wanted.map(({ user }) => user ?? null),
    ],
  );
  return rows[0]?.ids ?? [];
}
