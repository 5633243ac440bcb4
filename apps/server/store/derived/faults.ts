// Queries for derived columns that disagree with history. The audit chain covers none of these columns.
import { ALTERING_CODES } from '../pushes/change.js';
import { changesOfHash, WHOLE_CHANGES } from '../pushes/duplicates.js';
import { speakerSql } from '../pushes/push.js';

/** The ids of changes whose `forced` does not follow from their push. */
export const WRONGLY_FORCED = `SELECT c.id FROM changes c JOIN pushes p ON p.id = c.push_id
  WHERE c.forced <> (p.kind <> 'rescore' AND p.mode IN ('override', 'merge'))`;

/** The ids of changes that name an original, and yet have something that only an original has. */
export const HALF_DUPLICATES = `SELECT id FROM changes
  WHERE original_id IS NOT NULL AND num_nonnulls(hash, size, name, metadata, loose_key, refs, purge_id) > 0`;

/** The ids of duplicates that a replay may not pass over. duplicates.ts has the conditions. */
export const FALSE_DUPLICATES = `WITH originals AS MATERIALIZED (
    SELECT o.id, p.mode, p.rules, (
      SELECT min(id) FROM changes later
      WHERE later.hash = o.hash AND later.id > o.id AND later.purge_id IS NULL AND (later.forced OR o.forced)
        AND (SELECT kind FROM pushes WHERE id = later.push_id) <> 'rescore') AS open_until
    FROM changes o JOIN pushes p ON p.id = o.push_id
    WHERE o.id IN (SELECT original_id FROM changes WHERE original_id IS NOT NULL)
      AND o.original_id IS NULL AND o.purge_id IS NULL AND p.kind <> 'rescore')
  SELECT d.id FROM changes d JOIN pushes p ON p.id = d.push_id LEFT JOIN originals o ON o.id = d.original_id
  WHERE d.original_id IS NOT NULL AND NOT coalesce(
    d.outcome NOT IN (${ALTERING_CODES})
    AND (p.mode, p.rules) = (o.mode, o.rules) AND d.id > o.id AND d.id < coalesce(o.open_until, d.id + 1), false)`;

/** The hashes whose row names a change that is not of their history. */
export const STRAY_FUNCTIONS = `SELECT hash FROM ${notFromLastOriginal('change_id')} f
  WHERE f.hash IS DISTINCT FROM (SELECT hash FROM ${WHOLE_CHANGES} c WHERE c.id = f.change_id)`;

/**
 * The hashes whose revision is neither that of one of their withdrawals, nor a standing change after which the
 * served record was not altered, and its source said no more. Pushes tell a repeat by the revision, so a false one could keep a change out of history.
 */
export const FALSE_REVISIONS = `SELECT hash FROM ${notFromLastOriginal('revision')} f
  WHERE NOT CASE WHEN revision < 0
  THEN EXISTS (SELECT FROM ${changesOfHash('f.hash')} c WHERE f.revision IN (-c.withdrawal_id, -c.purge_id) OFFSET 0)
  ELSE EXISTS (SELECT FROM ${WHOLE_CHANGES} c WHERE c.id = f.revision AND c.hash = f.hash AND c.withdrawal_id IS NULL OFFSET 0)
    AND NOT EXISTS (
      SELECT FROM changes later WHERE later.hash = f.hash AND later.id > f.revision
        AND (SELECT kind <> 'rescore' AND (later.outcome IN (${ALTERING_CODES})
               OR (${speakerSql('p')}, input_md5, later.address) = (f.source_user, f.source_md5, f.source_address))
             FROM pushes p WHERE id = later.push_id) OFFSET 0) END`;

/** SQL for the `digest` of a row of `push_twins`, given its push, its event, the event before and its four counts. */
export function twinCountsDigest(values: string): string {
  return `sha256(convert_to(concat_ws(' ', ${values}), 'UTF8'))`;
}

/** The pushes whose counts of twins were altered, or follow a row that is lost. */
export const FALSE_TWIN_COUNTS = `SELECT push_id AS id
  FROM (SELECT *, lag(event, 1, 0) OVER (ORDER BY event) AS previous FROM push_twins) counts
  WHERE digest <> ${twinCountsDigest('push_id, event, previous, replaced, merged, outscored, kept_out')}`;

/**
 * The rows of `functions` in which a column is not the id of their hash's last original, with all originals standing.
 * One join sets the many others aside, where a probe for each would take ten times as long.
 */
function notFromLastOriginal(column: string): string {
  return `(SELECT hash, change_id, revision, source_user, source_md5, source_address FROM functions f WHERE NOT EXISTS (
    SELECT FROM (SELECT hash, max(id) AS id FROM changes WHERE hash IS NOT NULL GROUP BY hash HAVING count(withdrawal_id) = 0) last
    WHERE last.hash = f.hash AND last.id = f.${column}) OFFSET 0)`;
}
