import type pg from 'pg';

/**
 * For the transaction of a backup or a restore: values are spelled the same way on every server,
 * and no limit meant for requests cuts the work off.
 */
const COPY_SETTINGS = [
  `client_encoding = 'UTF8'`,
  `DateStyle = 'ISO, YMD'`,
  `IntervalStyle = 'postgres'`,
  `TimeZone = 'UTC'`,
  `bytea_output = 'hex'`,
  'extra_float_digits = 3',
  'row_security = off',
  'statement_timeout = 0',
  'idle_in_transaction_session_timeout = 0',
]
  .map((setting) => `SET LOCAL ${setting};`)
  .join('');

export async function applyCopySettings(client: pg.ClientBase): Promise<void> {
  await client.query(COPY_SETTINGS);
}
