import type { ComponentChildren } from 'preact';
import type { Answer, Fields } from '../api.js';
import { fileName, number } from '../format.js';
import type { Column } from './table.js';
import { FunctionLink, Text } from './text.js';

export type Found = Answer<'GET /functions'>['items'][number];
export type Twin = NonNullable<Found['twin']>;

export const SCORE_COLUMN: Column<Found> = {
  title: 'Score',
  kind: 'number',
  cell: ({ score }) => number(score),
};

/** `marks` follow each name, and `kept` goes into its link. */
export function functionColumn(marks: (row: Found) => ComponentChildren, kept: Fields = {}): Column<Found> {
  const cell = (row: Found) => (
    <>
      <FunctionLink of={row} query={{ twin: row.twin?.id, ...kept }} /> {marks(row)}
      {row.comment && (
        <p class="quiet">
          <Text text={row.comment} />
        </p>
      )}
      {!!row.twin?.seenIn.length && <p class="quiet">Seen in {placesOf(row.twin)}</p>}
    </>
  );
  return { title: 'Function', kind: 'wide', cell };
}

export function placesOf({ seenIn }: Twin) {
  return seenIn.map(({ inputMd5, inputPath, address }, i) => (
    <span key={inputMd5 + address} title={inputPath}>
      {i > 0 && ', '}
      <Text text={fileName(inputPath) || inputMd5} most={40} /> at <code>{address}</code>
    </span>
  ));
}
