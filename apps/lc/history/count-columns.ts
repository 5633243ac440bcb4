import type { PushCounts } from '#api/generated/lucerna/v1/outcome.js';
import type { Column } from '../output/list.js';

const TITLES: [keyof PushCounts, string][] = [
  ['added', 'Added'],
  ['replaced', 'Replaced'],
  ['merged', 'Merged'],
  ['confirmed', 'Confirmed'],
  ['outscored', 'Outscored'],
  ['keptOut', 'Kept out'],
  ['repeated', 'Repeated'],
];

/** A column for each outcome. */
export function countColumns<Row>(countsOf: (row: Row) => PushCounts | undefined): Column<Row>[] {
  return TITLES.map(([key, title]) => ({ title, cell: (row) => countsOf(row)?.[key] }));
}
