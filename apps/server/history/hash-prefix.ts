import type pg from 'pg';
import { Refusal } from '../refusal.js';

const PLACES = {
  served: { table: 'functions', column: 'hash' },
  history: { table: 'changes', column: 'hash' },
  inputs: { table: 'pushes', column: 'input_md5' },
};

/** The one stored hash that begins with these hex digits, if any does. Refuses if several do. */
export async function completeHash(
  client: pg.ClientBase | pg.Pool,
  among: keyof typeof PLACES,
  digits: string,
): Promise<Buffer | undefined> {
  const { table, column } = PLACES[among];
  const end = (order: string) =>
    `(SELECT ${column} FROM ${table} WHERE ${column} BETWEEN $1 AND $2 ORDER BY 1 ${order} LIMIT 1)`;
  const { rows } = await client.query<Record<'least' | 'most', Buffer | null>>(
    `SELECT ${end('ASC')} AS least, ${end('DESC')} AS most`,
    ['0', 'f'].map((filler) => Buffer.from(digits.padEnd(32, filler), 'hex')),
  );
  const { least, most } = rows[0] ?? {};
  if (!least || !most) return undefined;
  if (least.equals(most)) return least;
  const both = `${least.toString('hex')} and ${most.toString('hex')}`;
  throw new Refusal('invalid', `${digits} is ambiguous: it begins ${both}; give more digits`);
}
