// What a user has said before about the functions of one file.
import type pg from 'pg';
import { byteaArray, int8Array } from '../../store/bulk/array-parameter.js';
import { type PackedRows, packRows, unpackRows } from '../../store/bulk/packed-rows.js';
import { distinctHashes, HashMap } from '../../store/hashes/hash-map.js';
import type { Submission } from '../../store/pushes/change.js';
import { WHOLE_CHANGES } from '../../store/pushes/duplicates.js';
import { type PushHeader, speakerOf, speakerSql } from '../../store/pushes/push.js';
import type { Span } from '../../store/queries/spans.js';

/** A file that was pushed more often has its older pushes searched as one span. */
const MOST_SPANS = 32;

/** A push's id, and the bounds of its changes' ids. */
export interface OwnPush extends Span {
  id: number;
  yielded: boolean;
  /** An import replayed it from another server. */
  replayed: boolean;
}

export interface SaidDigests {
  /** The `contentDigest` of the record alone. */
  record: Buffer;
  looseKey: Buffer | undefined;
  /** Their SHA-256. */
  refs: Buffer | undefined;
  push: OwnPush;
}

/** The pushes with changes that the same user made for the same file, newest first. */
export async function readOwnPushes(client: pg.ClientBase, header: PushHeader): Promise<OwnPush[]> {
  const { rows } = await client.query<OwnPush>({
    name: 'own-pushes',
    text: `SELECT id::float8, first_change::float8 AS first, last_change::float8 AS last, mode = 'keep' AS yielded,
        author <> '' AS replayed
      FROM pushes p WHERE input_md5 = $1 AND last_change IS NOT NULL AND ${speakerSql('p')} = $2 ORDER BY last_change DESC`,
    values: [header.inputMd5, speakerOf(header)],
  });
  return rows;
}

const SPANS = 'unnest($3::int8[], $4::int8[]) span (first, last)';
const OWN = 'c.push_id = ANY($2::int8[]) AND c.withdrawal_id IS NULL';

/** Reads all that the pushes hold: quick if that is little. */
const THROUGH_PUSHES = `SELECT c.hash, c.address, c.id, c.push_id, coalesce(c.original_id, c.id) AS content_id
  FROM ${SPANS} CROSS JOIN LATERAL (
    SELECT * FROM ${WHOLE_CHANGES} c WHERE c.id BETWEEN span.first AND span.last AND ${OWN} OFFSET 0) c
  WHERE c.hash = ANY($1::bytea[])`;

/** Looks under each hash, within the ids of each push. */
const THROUGH_HASHES = `SELECT asked.hash, c.address, c.id, c.push_id, o.id AS content_id
  FROM unnest($1::bytea[]) asked (hash)
  CROSS JOIN LATERAL (SELECT id, address, push_id, withdrawal_id FROM changes WHERE hash = asked.hash OFFSET 0) o
  CROSS JOIN LATERAL (
    SELECT o.*
    UNION ALL
    SELECT d.* FROM ${SPANS} CROSS JOIN LATERAL (
      SELECT id, address, push_id, withdrawal_id FROM changes
      WHERE span.last > o.id AND original_id = o.id AND id BETWEEN span.first AND span.last OFFSET 0) d) c
  WHERE ${OWN}`;

/** For each submission, what those pushes last said about its function at its address, if that still stands. */
export async function readLastSaid(
  client: pg.ClientBase,
  pushes: OwnPush[],
  submissions: readonly Submission[],
): Promise<(SaidDigests | undefined)[]> {
  if (pushes.length === 0 || submissions.length === 0) return [];
  const hashes = distinctHashes(submissions);
  const spans: Span[] = pushes.slice(0, MOST_SPANS);
  const older = pushes.slice(MOST_SPANS);
  if (older[0])
    spans.push({
      first: older.reduce((least, { first }) => Math.min(least, first), Infinity),
      last: older[0].last,
    });
  const ids = spans.reduce((sum, { first, last }) => sum + last - first + 1, 0);
  const { rows } = await client.query<{ packed: PackedRows }>(
    `SELECT ${packRows('said.*')} AS packed FROM (
       SELECT last.hash, last.address, last.push_id, content_digest(size, name, metadata, NULL, NULL), loose_key, sha256(refs)
       FROM (SELECT DISTINCT ON (hash, address) *
             FROM (${ids <= 1000 + 2 * hashes.length * spans.length ? THROUGH_PUSHES : THROUGH_HASHES}) own
             ORDER BY hash, address, id DESC) last
       CROSS JOIN LATERAL (SELECT * FROM changes WHERE id = last.content_id OFFSET 0) content OFFSET 0) said`,
    [
      byteaArray(hashes),
      int8Array(pushes.map(({ id }) => id)),
      int8Array(spans.map(({ first }) => first)),
      int8Array(spans.map(({ last }) => last)),
    ],
  );
  const byId = new Map(pushes.map((push) => [push.id, push]));
  const said = new HashMap<Map<bigint, SaidDigests>>();
  unpackRows(rows[0]?.packed, (row) => {
    const [hash, address, push] = [row.bytes(), row.address(), byId.get(row.int8()) as OwnPush];
    const digests = {
      record: row.bytes(),
      looseKey: row.optionalBytes(),
      refs: row.optionalBytes(),
      push,
    };
    said.set(hash, (said.get(hash) ?? new Map<bigint, SaidDigests>()).set(address, digests));
  });
  return submissions.map(({ hash, address }) => said.get(hash)?.get(address));
}
