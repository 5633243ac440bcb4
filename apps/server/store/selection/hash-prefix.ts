import type pg from 'pg';
import { Refusal } from '../../base/refusal.js';

const PLACES = {
  served: { table: 'functions', column: 'hash' },
  history: { table: 'changes', column: 'hash' },
  inputs: { table: 'pushes', column: 'input_md5' },
};

/** The least and, if there are more, the greatest stored hash that begins with these hex digits. */
export async function hashesBeginning(
  client: pg.ClientBase | pg.Pool,
  among: keyof typeof PLACES,
  digits: string,
): Promise<Buffer[]> {
  const { table, column } = PLACES[among];
  const end = (order: string) =>
    `(SELECT ${column} FROM ${table} WHERE ${column} BETWEEN $1 AND $2 ORDER BY 1 ${order} LIMIT 1)`;
  const { rows } = await client.query<Record<'least' | 'most', Buffer | null>>(
    `SELECT ${end('ASC')} AS least, ${end('DESC')} AS most`,
    ['0', 'f'].map((filler) => Buffer.from(digits.padEnd(32, filler), 'hex')),
  );
  const { least, most } = rows[0] ?? {};
  if (!least || !most) return [];
  return least.equals(most) ? [least] : [least, most];
}

/** The one stored hash that begins with the digits, if any does. Refuses if several do. */
export async function completeHash(
  client: pg.ClientBase | pg.Pool,
  among: keyof typeof PLACES,
  digits: string,
): Promise<Buffer | undefined> {
  const hashes = await hashesBeginning(client, among, digits);
  if (hashes.length < 2) return hashes[0];
  const both = hashes.map((hash) => hash.toString('hex')).join(' and ');
  throw new Refusal('invalid', `${digits} is ambiguous: it begins ${both}; give more digits`);
}
