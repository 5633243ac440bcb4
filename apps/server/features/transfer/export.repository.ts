import type { PushMode as ModeMessage } from '#api/generated/lucerna/v1/outcome.js';
import type { PushedFunction } from '#api/generated/lucerna/v1/records.js';
import type { ExportResponse, PushPart, ReplayedChange } from '#api/generated/lucerna/v1/transfer.js';
import type { FunctionRecord } from '#metadata';
import { PUSH_MODES, type PushMode } from '#scoring';
import type { Database } from '../../store/database/database.js';
import type { ResolvedFilter } from '../../store/selection/change-filter.js';
import { walkChanges } from '../../store/selection/walk.js';
import { replayStretches } from './interleaving.repository.js';

const SAME_RECORD = '(f.name, f.size, f.metadata) = (c.name, c.size, c.metadata)';

/** A merge submitted only a part of what is served, so its change also gives the served record. */
const ofMerge = (column: string) =>
  `CASE WHEN f.change_id = c.id AND NOT ${SAME_RECORD} THEN f.${column} END AS merged_${column}`;

const COLUMNS = `c.id, c.push_id, c.hash, c.address, c.name, c.size, c.metadata, c.loose_key, c.refs,
  ${['name', 'size', 'metadata'].map(ofMerge).join(', ')}, f.change_id = c.id OR ${SAME_RECORD} AS served,
  p.user_name, p.time, p.host, p.idb_path, p.input_path, p.input_md5, p.mode, p.rules, p.author`;

const BYTES = `length(c.name) + length(c.metadata) + coalesce(length(c.refs), 0)
  + CASE WHEN f.merged AND f.change_id = c.id THEN length(f.name) + length(f.metadata) ELSE 0 END
  + length(p.host) + length(p.idb_path) + length(p.input_path)`;

type Bytes = 'hash' | 'name' | 'metadata' | 'host' | 'idb_path' | 'input_path' | 'input_md5';
type Texts = 'id' | 'push_id' | 'address' | 'size' | 'user_name' | 'author';

interface Row extends Record<Bytes, Buffer>, Record<Texts, string> {
  loose_key: Buffer | null;
  refs: Buffer | null;
  merged_name: Buffer | null;
  merged_size: string | null;
  merged_metadata: Buffer | null;
  time: Date;
  mode: PushMode;
  rules: number;
  served: boolean;
}

type Pages = AsyncGenerator<Pick<ExportResponse, 'parts' | 'unserved'>>;

const NONE = Buffer.alloc(0);

export async function* recordPages(database: Database, filter: ResolvedFilter, all: boolean): Pages {
  for await (const rows of standingChanges(database, filter)) {
    const wanted = rows.filter(({ served }) => all || served);
    const parts = byPush(wanted).map((some) => ({
      ...toPart(some[0]),
      functions: some.map((row) => toFunction(row, mergedRecord(row))),
    }));
    yield { parts, unserved: rows.length - wanted.length };
  }
}

export async function* replayPages(database: Database, filter: ResolvedFilter, all: boolean): Pages {
  const toChange = (row: Row): ReplayedChange => ({
    id: Number(row.id),
    function: toFunction(row),
    merged: mergedRecord(row),
    unserved: !all && !row.served,
  });
  for await (const { pushes, ...changes } of replayStretches(database.pool, filter.changes)) {
    for await (const rows of standingChanges(database, { ...filter, changes }, pushes)) {
      const parts = byPush(rows).map((some) => {
        const [{ push_id, mode, rules, author }] = some;
        const how = { mode: PUSH_MODES.indexOf(mode) as ModeMessage, rules, author };
        return {
          ...toPart(some[0]),
          replay: { pushId: Number(push_id), ...how, changes: some.map(toChange) },
        };
      });
      yield { parts, unserved: all ? 0 : rows.filter(({ served }) => !served).length };
    }
  }
}

function standingChanges(
  database: Database,
  filter: ResolvedFilter,
  pushes?: number[],
): AsyncGenerator<Row[]> {
  return walkChanges<Row>(database, {
    filter,
    order: 'ASC',
    columns: COLUMNS,
    bytes: BYTES,
    join: 'CROSS JOIN LATERAL (SELECT * FROM functions WHERE hash = c.hash OFFSET 0) f',
    where(sql) {
      // A rescore only reports a record that another change submitted.
      sql.add(`c.withdrawal_id IS NULL AND p.kind <> 'rescore'`);
      if (pushes) sql.add(`c.push_id = ANY(${sql.bind(pushes)}::int8[])`);
    },
  });
}

function byPush(rows: Row[]): [Row, ...Row[]][] {
  const runs: [Row, ...Row[]][] = [];
  for (const row of rows) {
    const run = runs.at(-1);
    if (run?.[0].push_id === row.push_id) run.push(row);
    else runs.push([row]);
  }
  return runs;
}

function toPart({ user_name: user, time, host, idb_path, input_path, input_md5 }: Row): PushPart {
  const paths = { idbPath: idb_path, inputPath: input_path, inputMd5: input_md5 };
  return { user, time, host, ...paths, functions: [], replay: undefined };
}

function toFunction(
  row: Row,
  raw: FunctionRecord = { name: row.name, size: Number(row.size), metadata: row.metadata },
): PushedFunction {
  const address = BigInt.asUintN(64, BigInt(row.address));
  return { hash: row.hash, address, raw, looseKey: row.loose_key ?? NONE, refs: row.refs ?? NONE };
}

function mergedRecord({
  merged_name: name,
  merged_size: size,
  merged_metadata: metadata,
}: Row): FunctionRecord | undefined {
  return name && metadata ? { name, size: Number(size), metadata } : undefined;
}
