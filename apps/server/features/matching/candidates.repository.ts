import type pg from 'pg';
import type { Submission } from '#matching';
import { OUTCOMES } from '#scoring';
import { byteaArray } from '../../store/bulk/array-parameter.js';
import { changesOfHash, WHOLE_CHANGES } from '../../store/pushes/duplicates.js';

const MOST_CHANGES = 5000;
const MOST_VARIANTS = 1000;
const MOST_HASHES = 64;

/** Changes to one hash that said the same. The newest one stands for them. */
export interface Variant extends Pick<Submission, 'score' | 'standing' | 'corrects' | 'twin'> {
  hash: Buffer;
  id: string;
  address: string;
  name: Buffer;
  size: string;
  metadata: Buffer;
  previous_name: Buffer | null;
  loose_key: Buffer | null;
  refs: Buffer | null;
  input_md5: Buffer;
}

const HASHES = `
  SELECT DISTINCT hash FROM unnest($1::bytea[]) asked (key), LATERAL (
    SELECT hash FROM (SELECT id, hash FROM changes WHERE loose_key = asked.key ORDER BY id DESC LIMIT ${MOST_CHANGES}) c
    GROUP BY hash ORDER BY max(id) DESC LIMIT ${MOST_HASHES}
  ) found`;

const NEWEST = `SELECT c.id, c.push_id, c.address, c.score, c.outcome, name, loose_key, md5(refs) AS refs
  FROM ${changesOfHash('asked.key')} c JOIN changes o ON o.id = c.content_id
  WHERE c.withdrawal_id IS NULL ORDER BY c.id DESC LIMIT ${MOST_CHANGES}`;

const WON = (['added', 'replaced', 'merged'] as const).map((outcome) => OUTCOMES.indexOf(outcome)).join();

// A variant takes its turn when it last prevailed, or else when it was first said.
const VARIANTS = `
  SELECT c.hash, c.id, c.address, c.name, c.size, c.metadata, c.score, c.loose_key, c.refs,
    (SELECT input_md5 FROM pushes WHERE id = c.push_id), standing, previous_name, corrects, twin
  FROM unnest($1::bytea[]) asked (key), LATERAL (
    SELECT max(id) AS id, standing, previous_name, corrects, twin,
      CASE WHEN corrects OR standing IN ('won', 'overrode') THEN max(id) ELSE min(id) END AS turn
    FROM (
      SELECT c.id, name, score, loose_key, refs,
        CASE WHEN outcome IN (${WON}) THEN CASE mode WHEN 'override' THEN 'overrode' ELSE 'won' END
          WHEN mode = 'keep' THEN 'yielded' ELSE 'lost' END AS standing,
        nullif(lag(name) OVER place, name) AS previous_name,
        coalesce(user_name = lag(user_name) OVER place AND score >= lag(score) OVER place, false) AS corrects,
        count(*) OVER (PARTITION BY push_id) > 1 AS twin
      FROM (${NEWEST}) c,
        LATERAL (SELECT kind, mode, user_name, input_md5 FROM pushes WHERE id = c.push_id LIMIT 1) p
      -- A rescore's change is a copy, and is not withdrawn with its original.
      WHERE kind <> 'rescore' OR name = (SELECT name FROM functions WHERE hash = asked.key)
      WINDOW place AS (PARTITION BY input_md5, address ORDER BY c.id)
    ) said
    GROUP BY name, score, loose_key, refs, standing, previous_name, corrects, twin
    ORDER BY row_number() OVER (PARTITION BY name ORDER BY max(id) DESC), max(id) DESC LIMIT ${MOST_VARIANTS}
  ) v, LATERAL (SELECT * FROM ${WHOLE_CHANGES} c WHERE c.id = v.id LIMIT 1) c
  ORDER BY turn`;

export async function readHashes(pool: pg.Pool, looseKeys: readonly Buffer[]): Promise<Buffer[]> {
  const query = { name: 'candidate-hashes', text: HASHES, values: [byteaArray(looseKeys)] };
  return (await pool.query<{ hash: Buffer }>(query)).rows.map(({ hash }) => hash);
}

/** Those of one hash come oldest first. */
export async function readVariants(pool: pg.Pool, hashes: readonly Buffer[]): Promise<Variant[]> {
  return (
    await pool.query<Variant>({ name: 'candidate-variants', text: VARIANTS, values: [byteaArray(hashes)] })
  ).rows;
}
