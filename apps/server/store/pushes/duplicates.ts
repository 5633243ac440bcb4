// A library function is pushed from thousands of files, and nearly always with the same content. The first such
// change is the original, and holds the content. The others are duplicates, and only name their original.
//
// A change is a duplicate if all of these hold:
//   - it left the served record as it was, and did not give the hash its second standing name;
//   - its user has said nothing else that stands about this address of this file, so it cannot be a correction;
//   - the original has the same content, mode and rules;
//   - no override or merge of the hash lies between the two. If they are overrides or merges themselves, no
//     other original does.
// Then it can alter nothing for as long as the original, or an earlier duplicate of it, stands: between overrides
// and merges the served score never falls. So a replay needs only the first of them that stands.
//
// Duplicates have no hash in their rows. `FROM changes WHERE hash = ...` therefore gives a hash's originals.

const content = (column: string, absent: string) =>
  `coalesce(c.${column}, o.${column}, ${absent}) AS ${column}`;

/** In SQL, the table `changes` with each duplicate's content filled in. Look rows up in it by id, never by hash. */
export const WHOLE_CHANGES = `(
  SELECT c.id, c.push_id, c.address, c.score, c.outcome, c.withdrawal_id, c.purge_id, c.purged_digest, c.original_id,
    ${content('hash', `''`)}, ${content('size', '0')}, ${content('name', `''`)}, ${content('metadata', `''`)},
    ${content('loose_key', 'NULL')}, ${content('refs', 'NULL')}
  FROM changes c LEFT JOIN LATERAL (SELECT * FROM changes WHERE id = c.original_id OFFSET 0) o ON true)`;

/** The columns that a duplicate has too. */
export const OWN_COLUMNS = 'id, push_id, address, score, outcome, withdrawal_id, purge_id';

/**
 * In SQL, the changes of a hash, with the id of the row that holds each one's content as `content_id`. They come
 * original by original, the newest original first. Without a condition on `id`, this reads the whole history.
 */
export function changesOfHash(hash: string): string {
  return `(
    SELECT each.*, original.id AS content_id
    FROM (SELECT ${OWN_COLUMNS} FROM changes WHERE hash = ${hash} ORDER BY id DESC OFFSET 0) original
    CROSS JOIN LATERAL (
      SELECT original.* UNION ALL SELECT ${OWN_COLUMNS} FROM changes WHERE original_id = original.id) each)`;
}

/** In SQL, whether an original stands, or has a duplicate that does. */
export function stillSaid(original: string): string {
  return `(${original}.withdrawal_id IS NULL OR EXISTS (
    SELECT FROM changes duplicate WHERE duplicate.original_id = ${original}.id AND duplicate.withdrawal_id IS NULL OFFSET 0))`;
}
