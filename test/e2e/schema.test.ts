// Prisma's own comparison needs its schema engine, which is a separate download.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Database } from '../../apps/server/store/database/database.js';
import { migrate } from '../../apps/server/store/database/migrate.js';
import { startPostgres } from '../support/postgres.js';
import { checkout } from '../support/server.js';

const TYPES = {
  Int: 'integer',
  BigInt: 'bigint',
  String: 'text',
  Bytes: 'bytea',
  Boolean: 'boolean',
  Json: 'jsonb',
  SmallInt: 'smallint',
  Uuid: 'uuid',
  'Timestamptz(3)': 'timestamp(3) with time zone',
  'Unsupported("int8multirange")': 'int8multirange',
};

const folder = join(checkout, 'prisma/schema');
const schema = readdirSync(folder)
  .map((name) => readFileSync(join(folder, name), 'utf8'))
  .join('\n');
const models = Array.from(schema.matchAll(/^model \w+ \{([^]*?)^\}/gm), ([, body]) => ({
  body,
  table: /@@map\("(\w+)"\)/.exec(body)![1],
  fields: Array.from(body.matchAll(/^ +(\w+) +([^\s?]+)(\??)(.*)/gm), ([, name, type, optional, rest]) => ({
    name,
    column: /@map\("(\w+)"\)/.exec(rest)?.[1] ?? name,
    type: /@db\.(\S+)/.exec(rest)?.[1] ?? type,
    optional,
    rest,
  })).filter(({ type }) => !schema.includes(`model ${type.replace('[]', '')} {`)),
}));

let postgres;
const lines = async (query: string) => (await postgres.sql(query)).map(({ line }) => line).sort();
const OURS = `c.relnamespace = 'public'::regnamespace AND c.relkind = 'r' AND c.relname <> '_prisma_migrations'`;

beforeAll(async () => {
  postgres = await startPostgres();
  const database = new Database(postgres.url, 4);
  await migrate(database.pool).finally(() => database.close());
});
afterAll(() => postgres.stop());

test("Prisma's schema has the columns that the migrations make", async () => {
  const declared = models.flatMap(({ table, fields }) =>
    fields.map(
      ({ column, type, optional, rest }) =>
        `${table}.${column} ${TYPES[type] ?? type}${optional}${rest.includes('@default') ? ' default' : ''}`,
    ),
  );
  expect(declared.toSorted((a, b) => (a < b ? -1 : 1))).toEqual(
    await lines(`SELECT concat(c.relname, '.', attname, ' ', format_type(atttypid, atttypmod),
        CASE WHEN NOT attnotnull THEN '?' END, CASE WHEN atthasdef THEN ' default' END) AS line
      FROM pg_class c JOIN pg_attribute ON attrelid = c.oid WHERE ${OURS} AND attnum > 0 AND NOT attisdropped`),
  );
});

test('and their keys and indexes, but for those with a condition or an expression', async () => {
  const declared = models.flatMap(({ table, fields, body }) => {
    const columnOf = (name) => fields.find((field) => field.name === name)!.column;
    return [
      ...fields.flatMap(({ column, rest }) =>
        Array.from(rest.matchAll(/@(id|unique)\b/g), ([, kind]) => `${table} ${kind} ${column}`),
      ),
      ...Array.from(
        body.matchAll(/@@(id|unique|index)\(\[(.*?)\]/g),
        ([, kind, names]) => `${table} ${kind} ${names.split(', ').map(columnOf).join()}`,
      ),
    ];
  });
  expect(declared.toSorted((a, b) => (a < b ? -1 : 1))).toEqual(
    await lines(`SELECT concat_ws(' ', c.relname,
        CASE WHEN indisprimary THEN 'id' WHEN indisunique THEN 'unique' ELSE 'index' END,
        (SELECT string_agg(attname, ',' ORDER BY attnum) FROM pg_attribute WHERE attrelid = indexrelid)) AS line
      FROM pg_class c JOIN pg_index ON indrelid = c.oid WHERE ${OURS} AND indpred IS NULL AND indexprs IS NULL`),
  );
});
