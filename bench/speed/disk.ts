import type { BenchServer } from '../server.js';
import { vacuum, withDatabase } from './database.js';
import { againstGoal, formatCount, printTable } from './report.js';

const CONFIRMATION_GOAL = 150;

export type TableBytes = Map<string, number>;

/** Each table's size with its indexes, once the server has indexed everything and the tables are vacuumed. */
export async function tableBytes(server: BenchServer): Promise<TableBytes> {
  await vacuum(server);
  return withDatabase(server, async (database) => {
    const { rows } = await database.query<{ name: string; bytes: string }>(
      `SELECT coalesce(pg_partition_root(oid), oid)::regclass::text AS name, sum(pg_total_relation_size(oid)) AS bytes
       FROM pg_class WHERE relkind IN ('r', 'm')
         AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema', 'baseline')
       GROUP BY 1 ORDER BY 2`,
    );
    return new Map(rows.map(({ name, bytes }) => [name, Number(bytes)]));
  });
}

export function printSizes(
  sizes: TableBytes,
  { functions, changes, files }: Record<'functions' | 'changes' | 'files', number>,
): void {
  printTable(
    [
      `bytes on disk, from ${formatCount(files)} files`,
      `per function (${formatCount(functions)})`,
      `per change (${formatCount(changes)})`,
    ],
    withTotal([...sizes]).map(([name, bytes]) => [
      name,
      (bytes / functions).toFixed(0),
      (bytes / changes).toFixed(0),
    ]),
  );
}

export function printGrowth(
  title: string,
  before: TableBytes,
  after: TableBytes,
  confirmations: number,
): void {
  const growth = [...after].map(([name, bytes]): [string, number] => [name, bytes - (before.get(name) ?? 0)]);
  printTable(
    [title, 'bytes on disk for each (goal)'],
    withTotal(growth).map(([name, bytes]) => {
      const each = bytes / confirmations;
      return [name, againstGoal(each.toFixed(0), each, name === 'all' ? CONFIRMATION_GOAL : undefined)];
    }),
  );
}

/** Leaves out the tables that have under a hundredth of the total. */
function withTotal(tables: [string, number][]): [string, number][] {
  const total = tables.reduce((sum, [, bytes]) => sum + bytes, 0);
  return [...tables.filter(([, bytes]) => Math.abs(bytes) >= total / 100), ['all', total]];
}
