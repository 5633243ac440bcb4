// Where each distinct thing that was said about a hash was seen. Of the duplicates it takes only a few, so its cost
// does not grow with the number of files that confirm a function.
import type pg from 'pg';
import { alters, type Outcome, type PushMode } from '#scoring';
import { byteaArray, int8Array } from '../bulk/array-parameter.js';
import { FieldReader } from '../bulk/field-reader.js';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';
import { distinctHashes, HashMap } from '../hashes/hash-map.js';
import { type PushKind, speakerSql } from '../pushes/push.js';
import { joinSpans, type Span } from '../queries/spans.js';
import { ORIGINAL_BYTES } from './hash-batches.js';
import { reviseOutcomes } from './present-outcomes.js';
import { outcomeOf, RECORD_BYTES_AT_ONCE } from './stored-change.js';

const MOST_ORIGINALS = 5000;
/** How many of a hash's files are searched for more duplicates, and how many of each one's first pushes. */
const MOST = { files: 16, pushes: 4 };

type Client = pg.ClientBase | pg.Pool;

/** An original's content, without the metadata. */
export interface Statement {
  /** The original's id. */
  id: number;
  name: Buffer;
  looseKey: Buffer | undefined;
  refs: Buffer | undefined;
  /** The size of its name and metadata. */
  bytes: number;
}

/** A change that is not withdrawn. */
export interface StoredSighting {
  id: number;
  address: bigint;
  score: number;
  outcome: Outcome;
  statement: Statement;
  /** `first` and `last` bound the ids of its changes. */
  push: Span & { id: number; kind: PushKind; speaker: string; mode: PushMode; inputMd5: Buffer };
}

const SIGHTING = `c.id, c.address, c.score, c.outcome, p.id AS push_id, p.first_change, p.last_change, p.kind,
  ${speakerSql('p')} AS speaker, p.mode, p.input_md5`;
const OWN_COLUMNS = 'id, push_id, address, score, outcome';
const PUSH = 'CROSS JOIN LATERAL (SELECT * FROM pushes WHERE id = c.push_id OFFSET 0) p';
const DUPLICATES = `SELECT ${OWN_COLUMNS} FROM changes WHERE original_id = o.id AND withdrawal_id IS NULL`;

/** The newest originals that fit in memory, and the one that is served. */
const ORIGINALS = `SELECT * FROM (
    SELECT *, sum(${ORIGINAL_BYTES}) OVER (ORDER BY id DESC) AS bytes_so_far, row_number() OVER (ORDER BY id DESC) AS rank
    FROM changes WHERE hash = asked.hash AND purge_id IS NULL) originals
  WHERE bytes_so_far <= ${RECORD_BYTES_AT_ONCE} AND rank <= ${MOST_ORIGINALS} OR id = (
    SELECT coalesce(original_id, id) FROM changes WHERE id = (SELECT change_id FROM functions WHERE hash = asked.hash))`;

/** Each original once, followed by its first and its newest standing changes. */
const FIRST_AND_NEWEST = `SELECT ${packRows('found.*')} AS packed FROM (
  SELECT n, o.id, o.name, o.loose_key, o.refs, length(o.name) + length(o.metadata), (
      SELECT ${packRows('seen.*')} FROM (
        SELECT ${SIGHTING} FROM (
          SELECT o.id, o.push_id, o.address, o.score, o.outcome WHERE o.withdrawal_id IS NULL
          UNION ALL (${DUPLICATES} ORDER BY id LIMIT $2 - (o.withdrawal_id IS NULL)::int)
          UNION ALL (${DUPLICATES} ORDER BY id DESC LIMIT $3)) c ${PUSH}) seen)
  FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n) CROSS JOIN LATERAL (${ORIGINALS}) o OFFSET 0) found`;

/**
 * For each hash of a batch from `hashBatches`, its sightings, oldest first. They are the `first` and the `newest`
 * standing changes of each original. Where a hash has several originals, they are also what else the files of those
 * said about it, which shows renames and twins.
 */
export async function readSightings(
  client: Client,
  hashes: readonly Buffer[],
  { first, newest }: { first: number; newest: number },
): Promise<StoredSighting[][]> {
  const { rows } = await client.query<{ packed: PackedRows }>(FIRST_AND_NEWEST, [
    byteaArray(hashes),
    first,
    newest,
  ]);
  const found = hashes.map(() => new Map<number, StoredSighting>());
  unpackRows(rows[0]?.packed, (row) => {
    const sightings = found[row.int8() - 1];
    const statement = {
      id: row.int8(),
      name: row.bytes(),
      looseKey: row.optionalBytes(),
      refs: row.optionalBytes(),
      bytes: row.int4(),
    };
    unpackRows(row.optionalBytes(), (seen) => {
      const sighting = readSighting(seen, statement);
      sightings?.set(sighting.id, sighting);
    });
  });
  await addFromSameFiles(client, found);
  const sorted = found.map((sightings) => [...sightings.values()].sort((a, b) => a.id - b.id));
  await reviseOutcomes(client, hashes, sorted);
  return sorted;
}

async function addFromSameFiles(client: Client, found: Map<number, StoredSighting>[]): Promise<void> {
  const open = found.flatMap((sightings) => {
    const all = [...sightings.values()].sort((a, b) => b.id - a.id);
    const duplicated = new Set(all.flatMap(({ id, statement }) => (id === statement.id ? [] : [statement])));
    if (
      duplicated.size === 0 ||
      all.every(({ statement }) => duplicated.has(statement) && duplicated.size === 1)
    )
      return [];
    return [
      {
        sightings,
        duplicated,
        pushes: [...new Map(all.map(({ push }) => [push.id, push])).values()].slice(0, MOST.files),
      },
    ];
  });
  if (open.length === 0) return;
  const firstPushes = await readFirstPushes(
    client,
    open.flatMap(({ pushes }) => pushes),
  );
  const probes = open.flatMap(({ sightings, duplicated, pushes }) => {
    const spans = joinSpans(
      pushes.flatMap((push) => [push, ...(firstPushes.get(push.inputMd5) ?? [])]),
      'ASC',
    );
    const files = new Set(pushes.map(({ inputMd5 }) => inputMd5.toString('hex')));
    return [...duplicated].flatMap((statement) =>
      spans.flatMap(({ first, last }) =>
        last > statement.id ? [{ sightings, statement, files, first, last }] : [],
      ),
    );
  });
  const { rows } = await client.query<{ packed: PackedRows }>(
    `SELECT ${packRows('seen.*')} AS packed FROM (
       SELECT n, ${SIGHTING} FROM unnest($1::int8[], $2::int8[], $3::int8[]) WITH ORDINALITY o (id, first, last, n)
       CROSS JOIN LATERAL (${DUPLICATES} AND id BETWEEN o.first AND o.last ORDER BY id DESC LIMIT ${MOST.files}) c ${PUSH}) seen`,
    [
      int8Array(probes.map(({ statement }) => statement.id)),
      int8Array(probes.map(({ first }) => first)),
      int8Array(probes.map(({ last }) => last)),
    ],
  );
  unpackRows(rows[0]?.packed, (row) => {
    const { sightings, statement, files } = probes[row.int8() - 1] as (typeof probes)[number];
    const sighting = readSighting(row, statement);
    // The ids of pushes that ran at the same time interleave.
    if (files.has(sighting.push.inputMd5.toString('hex'))) sightings.set(sighting.id, sighting);
  });
}

/** The bounds of each file's first pushes. Only a user's first word on an address can be a duplicate. */
async function readFirstPushes(
  client: Client,
  pushes: readonly { inputMd5: Buffer }[],
): Promise<HashMap<Span[]>> {
  const files = distinctHashes(pushes.map(({ inputMd5 }) => ({ hash: inputMd5 })));
  const { rows } = await client.query<{ spans: (Span[] | null)[] }>(
    `SELECT json_agg((
       SELECT json_agg(span) FROM (
         SELECT first_change AS first, last_change AS last FROM pushes
         WHERE input_md5 = file.md5 AND last_change IS NOT NULL ORDER BY last_change LIMIT ${MOST.pushes}) span) ORDER BY n) AS spans
     FROM unnest($1::bytea[]) WITH ORDINALITY file (md5, n)`,
    [byteaArray(files)],
  );
  const spans = new HashMap<Span[]>();
  files.forEach((md5, i) => spans.set(md5, rows[0]?.spans[i] ?? []));
  return spans;
}

function readSighting(row: FieldReader, statement: Statement): StoredSighting {
  const [id, address, score] = [row.int8(), row.address(), row.int4()];
  const outcome = outcomeOf({ id, outcome: row.int2() });
  const push = {
    id: row.int8(),
    first: row.int8(),
    last: row.int8(),
    kind: row.text() as PushKind,
    speaker: row.text(),
    mode: row.text() as PushMode,
    inputMd5: row.bytes(),
  };
  return { id, address, score, outcome, statement, push };
}

/** What became of a sighting's record. */
export function standingOf({ outcome, push }: StoredSighting): 'overrode' | 'won' | 'yielded' | 'lost' {
  if (alters(outcome)) return push.mode === 'override' ? 'overrode' : 'won';
  // A record that a correction kept out has no say either.
  return push.mode === 'keep' || outcome === 'kept-out' ? 'yielded' : 'lost';
}
