import { type Outcome, OUTCOMES, type PushMode } from '#scoring';
import type { Change } from '../pushes/change.js';
import type { PushKind } from '../pushes/push.js';

/** A moment in the audit chain. */
export interface Moment {
  event: number;
  time: Date;
}

/** A change as history holds it. The record of a purged one is empty. */
export interface StoredChange extends Omit<Change, 'looseKey' | 'refs'> {
  push: Moment & {
    id: number;
    kind: PushKind;
    user: string;
    mode: PushMode;
    inputMd5: Buffer;
    idbPath: Buffer;
  };
  withdrawal?: Moment & { id: number };
  purged: boolean;
}

export const STORED_CHANGE_COLUMNS = `c.id, c.hash, c.address, c.name, c.size, c.metadata, c.score, c.outcome,
  c.purge_id IS NOT NULL AS purged, c.push_id, p.kind, p.user_name, p.mode, p.input_md5, p.idb_path, p.time,
  (SELECT id FROM events WHERE kind = 'push' AND subject = c.push_id LIMIT 1) AS event, c.withdrawal_id,
  (SELECT time FROM withdrawals WHERE id = c.withdrawal_id) AS withdrawal_time,
  (SELECT id FROM events WHERE kind IN ('withdrawal', 'purge') AND subject = c.withdrawal_id LIMIT 1)
    AS withdrawal_event`;

/** The columns above, from `changes c JOIN pushes p`. */
export interface StoredChangeRow {
  id: string;
  hash: Buffer;
  address: string;
  name: Buffer;
  size: string;
  metadata: Buffer;
  score: number;
  outcome: number;
  purged: boolean;
  push_id: string;
  kind: PushKind;
  user_name: string;
  mode: PushMode;
  input_md5: Buffer;
  idb_path: Buffer;
  time: Date;
  event: string | null;
  withdrawal_id: string | null;
  withdrawal_time: Date | null;
  withdrawal_event: string | null;
}

export function outcomeOf(row: Pick<StoredChangeRow, 'id' | 'outcome'>): Outcome {
  const outcome = OUTCOMES[row.outcome];
  if (!outcome) throw new Error(`change ${row.id} has the unknown outcome ${row.outcome}`);
  return outcome;
}

export function toStoredChange(row: StoredChangeRow): StoredChange {
  return {
    id: Number(row.id),
    hash: row.hash,
    address: BigInt.asUintN(64, BigInt(row.address)),
    record: { name: row.name, size: Number(row.size), metadata: row.metadata },
    score: row.score,
    outcome: outcomeOf(row),
    purged: row.purged,
    push: {
      id: Number(row.push_id),
      kind: row.kind,
      user: row.user_name,
      mode: row.mode,
      inputMd5: row.input_md5,
      idbPath: row.idb_path,
      ...toMoment(row.event, row.time),
    },
    withdrawal:
      row.withdrawal_id === null
        ? undefined
        : { id: Number(row.withdrawal_id), ...toMoment(row.withdrawal_event, row.withdrawal_time) },
  };
}

/** What the reading transaction is still writing has no event yet, and comes after all others. */
function toMoment(event: string | null, time: Date | null): Moment {
  return { event: event === null ? Infinity : Number(event), time: time ?? new Date() };
}
