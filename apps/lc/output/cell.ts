import { csvRecord } from '#output/csv.js';
import { hex } from './json.js';
import type { Painted } from './terminal.js';

/** Bytes are shown as hex, and bigints as "0x…". */
export type Cell = string | number | bigint | boolean | Date | Buffer | Painted | null | undefined;

export function isPainted(cell: Cell): cell is Painted {
  return typeof cell === 'object' && cell !== null && 'style' in cell;
}

/** In the user's time zone, to the second. */
export function formatTime(time: Date): string {
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 19).replace('T', ' ');
}

export function cellText(cell: Cell): string {
  if (cell === undefined || cell === null) return '';
  if (typeof cell === 'bigint') return hex(cell);
  if (typeof cell !== 'object') return String(cell);
  if (cell instanceof Date) return formatTime(cell);
  return isPainted(cell) ? cell.text : cell.toString('hex');
}

export function csvLine(cells: Cell[]): string {
  return csvRecord(
    cells.map((cell) => (cell instanceof Date || typeof cell === 'number' ? cell : cellText(cell))),
  );
}
