// The functions that share a hash, each reduced to what lists and pages need. Their records are read when shown.
import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
import { int8Array } from '../bulk/array-parameter.js';
import { weighedSlices } from '../bulk/slices.js';
import { HashMap } from '../hashes/hash-map.js';
import { functionsAmong, type KnownFunction, sightingsOfEach } from '../history/known-functions.js';
import type { StoredSighting } from '../history/sightings.js';
import { NO_INPUT } from '../pushes/push.js';

const MOST_PLACES = 3;
const RECORD_BYTES_PER_READ = 256 << 10;

export interface Twin {
  /** The id of the original that holds its record, or 0 for a served record that is no single function's. */
  id: number;
  /** How many functions share the hash. */
  functions: number;
  served: boolean;
  /** Of its record: the change that gave it, its score and its size. */
  changeId: number;
  score: number;
  bytes: number;
  /** The ids of the originals that are about it. */
  originals: number[];
  /** The latest first. */
  places: { pushId: number; address: bigint }[];
}

/** A served record, or a twin's. */
export interface ShownFunction {
  hash: Buffer;
  record: FunctionRecord;
  score: number;
  changeId: number;
  merged: boolean;
  /** If twins were asked for, and the hash has some. */
  twin?: Twin | undefined;
}

/** For those of the hashes that several functions share: the served record first, and then the others. */
export async function readTwins(
  pool: pg.Pool,
  served: readonly { hash: Buffer; name: Buffer; merged: boolean }[],
): Promise<HashMap<Twin[]>> {
  const asked = new HashMap<(typeof served)[number]>();
  for (const each of served) asked.set(each.hash, each);
  const twins = new HashMap<Twin[]>();
  for await (const [hash, sightings] of sightingsOfEach(pool, asked.hashes())) {
    const functions = functionsAmong(sightings, asked.get(hash) as (typeof served)[number]);
    if (functions.length < 2) continue;
    const all = functions.map((each) => toTwin(each, functions.length));
    const union = { id: 0, changeId: 0, score: 0, bytes: 0, originals: [], places: [] };
    twins.set(hash, [
      all.find((twin) => twin.served) ?? { ...union, functions: functions.length, served: true },
      ...all.filter((twin) => !twin.served),
    ]);
  }
  return twins;
}

/** As `readTwins`, for one served record. None if the hash has only one function. */
export async function twinsOf(pool: pg.Pool, { hash, record, merged }: ShownFunction): Promise<Twin[]> {
  return (await readTwins(pool, [{ hash, name: record.name, merged }])).get(hash) ?? [];
}

/** Reads the records of twins that are not served, a few at a time. A list can do without their metadata. */
export async function* withOwnRecords(
  pool: pg.Pool,
  all: readonly { hash: Buffer; twin: Twin }[],
  { withMetadata = true } = {},
): AsyncGenerator<ShownFunction, void> {
  for (const some of weighedSlices(all, ({ twin }) => twin.bytes, RECORD_BYTES_PER_READ)) {
    const { rows } = await pool.query<{ id: number } & FunctionRecord>(
      `SELECT id::float8, name, size::float8, ${withMetadata ? 'metadata' : `''::bytea AS metadata`}
       FROM unnest($1::int8[]) asked (key) CROSS JOIN LATERAL (SELECT * FROM changes WHERE id = asked.key OFFSET 0) c
       WHERE purge_id IS NULL`,
      [int8Array(some.map(({ twin }) => twin.id))],
    );
    const records = new Map(rows.map(({ id, ...record }) => [id, record]));
    for (const { hash, twin } of some) {
      const record = records.get(twin.id);
      // A purge may have erased it meanwhile.
      if (record) yield asShown(hash, twin, record);
    }
  }
}

export function asShown(hash: Buffer, twin: Twin, record: FunctionRecord): ShownFunction {
  return { hash, record, score: twin.score, changeId: twin.changeId, merged: false, twin };
}

function toTwin({ record, isServed, sightings, places }: KnownFunction, functions: number): Twin {
  return {
    id: record.statement.id,
    functions,
    served: isServed,
    changeId: record.id,
    score: record.score,
    bytes: record.statement.bytes,
    originals: [...new Set(sightings.map(({ statement }) => statement.id))],
    places: latestPlaces(places),
  };
}

function latestPlaces(sightings: readonly StoredSighting[]): Twin['places'] {
  return sightings
    .filter(({ push }) => !push.inputMd5.equals(NO_INPUT.inputMd5))
    .slice(-MOST_PLACES)
    .reverse()
    .map(({ push, address }) => ({ pushId: push.id, address }));
}
