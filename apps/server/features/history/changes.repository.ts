import type { Change, WithdrawalNote } from '#api/generated/lucerna/v1/history.js';
import { OUTCOME_MESSAGES } from '#api/spellings/outcome.js';
import { displayText } from '#metadata';
import { OUTCOMES } from '#scoring';
import type { Database } from '../../store/database/database.js';
import { outcomeOf, type StoredChangeRow } from '../../store/history/stored-change.js';
import { type Walk, walkChanges } from '../../store/selection/walk.js';

const ALTERING = (['added', 'replaced', 'merged'] as const).map((outcome) => OUTCOMES.indexOf(outcome));
const SERVED_CHANGE = '(SELECT change_id FROM functions WHERE hash = c.hash)';
const noteOf = (column: string) => `(SELECT to_json(w) FROM withdrawals w WHERE id = c.${column})`;

// A change that lost can be served all the same, once the winner is withdrawn.
const COLUMNS = `c.id, c.push_id, c.hash, c.name, c.address, c.score, c.outcome,
  p.time, p.user_name, p.kind, p.idb_path, p.input_path, p.input_md5, p.licence_id,
  ${noteOf('withdrawal_id')} AS withdrawal, ${noteOf('purge_id')} AS purge, ${SERVED_CHANGE} AS served_id,
  EXISTS (SELECT FROM changes WHERE hash = c.hash AND id > c.id AND withdrawal_id IS NULL
          AND outcome IN (${ALTERING.join(', ')})) AS altered_later`;

interface NoteRow {
  id: number;
  time: string;
  user_name: string;
  reason: string;
}

type FromChange = 'id' | 'push_id' | 'hash' | 'name' | 'address' | 'score' | 'outcome';
type FromPush = 'time' | 'user_name' | 'kind' | 'idb_path' | 'input_md5';

interface ChangeRow extends Pick<StoredChangeRow, FromChange | FromPush> {
  input_path: Buffer;
  licence_id: Buffer;
  withdrawal: NoteRow | null;
  purge: NoteRow | null;
  served_id: string | null;
  altered_later: boolean;
}

export type ChangeQuery = Pick<Walk, 'filter' | 'order' | 'after' | 'where'>;

export async function* changePages(database: Database, query: ChangeQuery): AsyncGenerator<Change[]> {
  const walk = { ...query, columns: COLUMNS, bytes: 'length(c.name) + length(p.input_path)' };
  for await (const rows of walkChanges<ChangeRow>(database, walk)) yield rows.map(toChange);
}

export async function* listChanges(database: Database, query: ChangeQuery): AsyncGenerator<Change> {
  for await (const page of changePages(database, query)) yield* page;
}

export async function readChange(database: Database, id: number): Promise<Change | undefined> {
  const filter = { changes: { first: id, last: id } };
  if (id > 0) for await (const change of listChanges(database, { filter, order: 'ASC' })) return change;
  return undefined;
}

function toChange(row: ChangeRow): Change {
  return {
    id: Number(row.id),
    pushId: Number(row.push_id),
    time: row.time,
    user: row.user_name,
    kind: row.kind,
    hash: row.hash,
    name: displayText(row.name),
    address: BigInt.asUintN(64, BigInt(row.address)),
    score: row.score,
    outcome: OUTCOME_MESSAGES[outcomeOf(row)],
    changedLater: row.altered_later || Number(row.served_id) > Number(row.id),
    served: row.served_id === row.id,
    idbPath: displayText(row.idb_path),
    inputPath: displayText(row.input_path),
    inputMd5: row.input_md5,
    licenceId: row.licence_id,
    withdrawal: toNote(row.withdrawal),
    purge: toNote(row.purge),
    details: undefined,
  };
}

function toNote(row: NoteRow | null): WithdrawalNote | undefined {
  return row ? { id: row.id, time: new Date(row.time), user: row.user_name, reason: row.reason } : undefined;
}
