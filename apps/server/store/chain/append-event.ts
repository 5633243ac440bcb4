import type pg from 'pg';

/** Adds a link to the audit chain and gives its id. Other writers wait from here until the commit. */
export async function appendEvent(
  client: pg.ClientBase,
  kind: 'push' | 'withdrawal' | 'purge',
  subject: number,
  content: Buffer,
): Promise<number> {
  const { rows } = await client.query<{ id: string }>(
    // Whoever holds the chain's lock is about to commit, so it is always worth waiting for.
    `SELECT append_event($1, $2, '', $3) AS id FROM set_config('lock_timeout', '0', true)`,
    [kind, subject, content],
  );
  return Number(rows[0]?.id);
}
