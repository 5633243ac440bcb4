import type { ExportResponse, PushPart } from '#api/generated/lucerna/v1/transfer.js';
import type { Database } from '../../store/database/database.js';
import type { ResolvedFilter } from '../../store/selection/change-filter.js';
import { walkChanges } from '../../store/selection/walk.js';

/** A merge submitted only a part of what is served, so the served change gives the served record. */
const ofRecord = (column: string) =>
  `CASE WHEN f.change_id = c.id THEN f.${column} ELSE c.${column} END AS ${column}`;

const COLUMNS = `c.id, c.push_id, c.hash, c.address, ${['name', 'size', 'metadata'].map(ofRecord).join(', ')},
  c.loose_key, c.refs, p.user_name, p.time, p.host, p.idb_path, p.input_path, p.input_md5,
  f.change_id = c.id OR (f.name, f.size, f.metadata) = (c.name, c.size, c.metadata) AS served`;

const BYTES = `greatest(length(c.name) + length(c.metadata), length(f.name) + length(f.metadata))
  + coalesce(length(c.refs), 0) + length(p.host) + length(p.idb_path) + length(p.input_path)`;

type Bytes = 'hash' | 'name' | 'metadata' | 'host' | 'idb_path' | 'input_path' | 'input_md5';

interface Row
  extends Record<Bytes, Buffer>, Record<'id' | 'push_id' | 'address' | 'size' | 'user_name', string> {
  loose_key: Buffer | null;
  refs: Buffer | null;
  time: Date;
  served: boolean;
}

const NONE = Buffer.alloc(0);

export async function* exportPages(
  database: Database,
  filter: ResolvedFilter,
  all: boolean,
): AsyncGenerator<Pick<ExportResponse, 'parts' | 'unserved'>> {
  const pages = walkChanges<Row>(database, {
    filter,
    order: 'ASC',
    columns: COLUMNS,
    bytes: BYTES,
    join: 'CROSS JOIN LATERAL (SELECT * FROM functions WHERE hash = c.hash OFFSET 0) f',
    // A rescore only reports a record that another change submitted.
    where: (sql) => sql.add(`c.withdrawal_id IS NULL AND p.kind <> 'rescore'`),
  });
  for await (const rows of pages) {
    const wanted = rows.filter(({ served }) => all || served);
    yield { parts: toParts(wanted), unserved: rows.length - wanted.length };
  }
}

function toParts(rows: Row[]): PushPart[] {
  const parts: PushPart[] = [];
  rows.forEach((row, i) => {
    if (row.push_id !== rows[i - 1]?.push_id) {
      const paths = { idbPath: row.idb_path, inputPath: row.input_path, inputMd5: row.input_md5 };
      parts.push({ user: row.user_name, time: row.time, host: row.host, ...paths, functions: [] });
    }
    parts.at(-1)?.functions.push({
      hash: row.hash,
      address: BigInt.asUintN(64, BigInt(row.address)),
      raw: { name: row.name, size: Number(row.size), metadata: row.metadata },
      looseKey: row.loose_key ?? NONE,
      refs: row.refs ?? NONE,
    });
  });
  return parts;
}
