import { flags } from '../settings/flags.js';
import { type Cell, cellText, csvLine } from './cell.js';
import { toJson } from './json.js';
import { type Line, paint, printLines, write } from './terminal.js';

/** Prints a command's one result: the value under `--json` and `--csv`, and otherwise the lines. */
export function printResult(value: object, lines: readonly Line[]): Promise<void> {
  if (flags.json) return write(`${toJson(value, 2)}\n`);
  if (!flags.csv) return printLines(lines);
  const rows = (Array.isArray(value) ? value : [value]) as Record<string, unknown>[];
  const keys = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  return write([keys, ...rows.map((row) => keys.map((key) => toCell(row[key])))].map(csvLine).join(''));
}

function toCell(value: unknown): Cell {
  const nested =
    typeof value === 'object' && value !== null && !(value instanceof Date) && !Buffer.isBuffer(value);
  return nested ? toJson(value) : (value as Cell);
}

/** Lines of labels and values, the values aligned. Absent values are left out. */
export function labelled(fields: Record<string, Cell>): Line[] {
  const present = Object.entries(fields).filter(([, cell]) => cell !== undefined);
  const width = Math.max(...present.map(([label]) => label.length)) + 2;
  return present.map(([label, cell]) => [paint('bold', `${label}:`.padEnd(width)), cellText(cell)]);
}
