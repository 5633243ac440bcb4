import type pg from 'pg';
import { type Outcome, OUTCOMES, type PushMode } from '#scoring';
import type { FieldReader } from '../../store/bulk/field-reader.js';
import type { Served } from '../../store/functions/served.js';
import type { StoredChange } from '../../store/history/stored-change.js';
import type { PushKind } from '../../store/pushes/push.js';
import { streamRows } from '../../store/bulk/stream-rows.js';

export interface HistoryRow {
  change: StoredChange;
  /** 0 unless it was purged. */
  purgeId: number;
  /** The function's row, beside the change that it names. */
  served: Served | undefined;
}

// A replay looks at neither.
const [time, idbPath] = [new Date(0), Buffer.alloc(0)];

/** Most served records are their change's, and need not cross the wire twice. */
const ALL_HISTORIES = `SELECT c.id, c.hash, c.address, c.name, c.size, c.metadata, c.score, c.outcome,
    c.push_id, p.kind, p.user_name, p.mode, p.input_md5, p.event, coalesce(c.purge_id, 0), coalesce(c.withdrawal_id, 0),
    CASE WHEN c.withdrawal_id IS NULL THEN 0 ELSE
      (SELECT min(id) FROM events WHERE kind IN ('withdrawal', 'purge') AND subject = c.withdrawal_id) END,
    f.hash IS NOT NULL, nullif(f.name, c.name), coalesce(f.size, 0), nullif(f.metadata, c.metadata),
    coalesce(f.score, 0), coalesce(f.source_user, ''), coalesce(f.source_md5, ''), coalesce(f.source_address, 0),
    coalesce(f.score_version, 0::int2), coalesce(f.merged, false), coalesce(f.revision, 0)
  FROM changes c LEFT JOIN functions f ON f.hash = c.hash AND f.change_id = c.id
  CROSS JOIN LATERAL (
    SELECT kind, user_name, mode, input_md5,
      (SELECT id FROM events WHERE kind = 'push' AND subject = pushes.id LIMIT 1) AS event
    FROM pushes WHERE id = c.push_id OFFSET 0) p
  ORDER BY c.hash, c.id`;

/** Every change, by hash and then by id. */
export async function* allHistories(client: pg.ClientBase): AsyncGenerator<HistoryRow[]> {
  // The indexes have this order, and a sort would write all of history to disk once more.
  await client.query('SET LOCAL enable_sort = off');
  yield* streamRows(client, ALL_HISTORIES, readRow);
  await client.query('RESET enable_sort');
}

function readRow(row: FieldReader): HistoryRow {
  const [id, hash, address] = [row.int8(), row.bytes(), row.address()];
  const record = { name: row.bytes(), size: row.int8(), metadata: row.bytes() };
  const [score, outcome] = [row.int4(), OUTCOMES[row.int2()] as Outcome];
  const push = {
    id: row.int8(),
    kind: row.text() as PushKind,
    user: row.text(),
    mode: row.text() as PushMode,
    inputMd5: row.bytes(),
    event: row.int8(),
    time,
    idbPath,
  };
  const [purgeId, withdrawalId, event, isServed] = [row.int8(), row.int8(), row.int8(), row.boolean()];
  const withdrawal = withdrawalId === 0 ? undefined : { id: withdrawalId, event, time };
  const served = {
    record: {
      name: row.optionalBytes() ?? record.name,
      size: row.int8(),
      metadata: row.optionalBytes() ?? record.metadata,
    },
    score: row.int4(),
    source: { user: row.text(), inputMd5: row.bytes(), address: row.address() },
    scoreVersion: row.int2(),
    merged: row.boolean(),
    revision: row.int8(),
    changeId: id,
  };
  const change = { id, hash, address, record, score, outcome, push, withdrawal, purged: purgeId !== 0 };
  return { change, purgeId, served: isServed ? served : undefined };
}
