import type pg from 'pg';
import { cursorBatches } from '../bulk/cursor.js';
import { type Withdrawal, WithdrawalDigest } from './digests.js';

type Mark = { id: number; withdrawn: boolean; purged: boolean };

const MARKS = `SELECT id::float8, withdrawal_id IS NOT DISTINCT FROM $1 AS withdrawn,
    purge_id IS NOT DISTINCT FROM $1 AS purged
  FROM changes WHERE withdrawal_id = $1 OR purge_id = $1 ORDER BY 1`;

/** The digest of a withdrawal or purge, over the changes that carry its mark now. */
export async function digestMarks(client: pg.ClientBase, withdrawal: Withdrawal): Promise<Buffer> {
  const digest = new WithdrawalDigest();
  for await (const marks of cursorBatches<Mark>(client, { text: MARKS, values: [withdrawal.id] }, 5000)) {
    digest.add(marks);
  }
  return digest.finish(withdrawal);
}
