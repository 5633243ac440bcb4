import { Injectable } from '@nestjs/common';
import type pg from 'pg';
import { byteaArray } from '../bulk/array-parameter.js';
import { slices } from '../bulk/slices.js';
import { Database } from '../database/database.js';
import {
  STORED_CHANGE_COLUMNS,
  type StoredChange,
  type StoredChangeRow,
  toStoredChange,
} from './stored-change.js';

export const HISTORY_BATCH = 500;

/** All changes of each hash, oldest first, the withdrawn ones too. */
export async function readHistories(
  client: pg.ClientBase | pg.Pool,
  hashes: readonly Buffer[],
): Promise<StoredChange[][]> {
  const all: StoredChange[][] = [];
  for (const batch of slices(hashes, HISTORY_BATCH)) {
    const { rows } = await client.query<StoredChangeRow & { n: string }>(
      `SELECT n, ${STORED_CHANGE_COLUMNS}
       FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n)
       CROSS JOIN LATERAL (SELECT * FROM changes WHERE hash = asked.hash OFFSET 0) c
       JOIN pushes p ON p.id = c.push_id
       ORDER BY c.id`,
      [byteaArray(batch)],
    );
    const histories = batch.map((): StoredChange[] => []);
    for (const row of rows) histories[Number(row.n) - 1]?.push(toStoredChange(row));
    all.push(...histories);
  }
  return all;
}

@Injectable()
export class FunctionHistories {
  constructor(private readonly database: Database) {}

  of(hashes: readonly Buffer[]): Promise<StoredChange[][]> {
    return readHistories(this.database.pool, hashes);
  }
}
