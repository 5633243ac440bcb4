import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { flags } from '../settings/flags.js';
import { csvLine } from './cell.js';
import { toJson } from './json.js';
import { printList } from './list.js';
import { counted } from './progress.js';
import { printResult } from './result.js';
import { paint, render } from './terminal.js';

let printed = '';
beforeEach(() => {
  printed = '';
  vi.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((printed += text)));
  vi.stubEnv('NO_COLOR', '1');
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  delete flags.json;
  delete flags.csv;
});

const columns = [
  { title: 'Id', cell: (row) => row.id },
  { title: 'Name', cell: (row) => row.name },
];
const numbered = (count: number) => Array.from({ length: count }, (_, id) => ({ id, name: `f${id}` }));
const controls = /[\p{Cc}\p{Bidi_Control}]/u;
const hostile = fc.string({
  unit: fc.constantFrom('a', ' ', '"', ',', ';', '=', '@', '\n', '\t', '\x1b', '\x9b', '\u202e'),
});

test('a table aligns its columns and escapes its text', async () => {
  const rows = [{ id: 7, name: 'a\x1b[2J\nb' }, { id: 1000 }];
  await printList(rows, { columns, details: ({ id }) => (id === 7 ? ['  note\r'] : []) });
  expect(printed).toBe('  Id  Name\n   7  a\\x1b[2J\\nb\n  note\\r\n1000\n');
});

test.each([0, 1, 500, 1201])('%d rows are one JSON array, and one CSV table', async (count) => {
  flags.json = true;
  expect(await printList(numbered(count), { columns })).toBe(count);
  expect(JSON.parse(printed)).toEqual(numbered(count));
  delete flags.json;
  [flags.csv, printed] = [true, ''];
  await printList(numbered(count), { columns });
  expect(parse(printed)).toEqual([['Id', 'Name'], ...numbered(count).map(({ id, name }) => [`${id}`, name])]);
});

test('rows are printed before the list ends, and a list that fails is not valid JSON', async () => {
  async function* rows() {
    yield { id: 1 };
    await vi.waitFor(() => expect(printed).toContain('{"id":1}'), { timeout: 20_000 });
    throw new Error('cut');
  }
  flags.json = true;
  await expect(printList(rows(), { columns })).rejects.toThrow('cut');
  expect(() => JSON.parse(printed)).toThrow();
});

test('a result in CSV is a row of its fields', async () => {
  flags.csv = true;
  await printResult({ name: '=x', time: new Date(0), delta: -1, parts: { a: 1 } }, ['unused']);
  expect(parse(printed)[1]).toEqual(["'=x", '1970-01-01T00:00:00.000Z', '-1', '{"a":1}']);
});

test('no text is a formula in CSV, whether commas or semicolons split it', () => {
  const check = fc.property(hostile, (text) => {
    const line = csvLine(['first', text]);
    const [fields] = parse(line);
    expect(fields).toHaveLength(2);
    for (const field of [fields[1], ...line.split(';')]) expect(field).not.toMatch(/^[\s"]*[=@]/);
    expect(line.slice(0, -1)).not.toMatch(controls);
  });
  fc.assert(check, { seed: 1 });
});

test('JSON keeps text exactly, with no control character raw', () => {
  const check = fc.property(hostile, (text) => {
    expect(JSON.parse(toJson(text))).toBe(text);
    expect(toJson(text)).not.toMatch(controls);
  });
  fc.assert(check, { seed: 1 });
  expect(toJson({ hash: Buffer.of(1, 171), address: 2n ** 64n - 1n })).toBe(
    '{"hash":"01ab","address":"0xffffffffffffffff"}',
  );
});

test('colour needs a terminal, and yields to NO_COLOR', () => {
  const line = ['- ', paint('red', 'old\x1b')];
  expect(render(line, { isTTY: true })).toBe('- old\\x1b');
  vi.stubEnv('NO_COLOR', '').stubEnv('TERM', 'xterm');
  expect(render(line, { isTTY: false })).toBe('- old\\x1b');
  expect(render(line, { isTTY: true })).toBe('- \x1b[31mold\\x1b\x1b[0m');
});

test('counts read as English', () => {
  expect([0, 1, 1234567].map((count) => counted(count, 'push', 'pushes'))).toEqual([
    '0 pushes',
    '1 push',
    '1,234,567 pushes',
  ]);
});
