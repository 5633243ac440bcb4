import type { Answer } from '../api.js';
import { fileName, number } from '../format.js';
import { Card } from '../parts/layout.js';
import { Empty, Notice } from '../parts/states.js';
import { after, Paged, Table } from '../parts/table.js';
import { Badge, FunctionLink, Text } from '../parts/text.js';
import { useAnswer } from '../requests.js';
import { query } from '../router.js';

export type Twin = NonNullable<Answer<'GET /functions/:hash'>['twin']>;

export function TwinNotice({ of: { id, functions, served } }: { of: Twin }) {
  return (
    <Notice tone="info">
      {number(functions)} different functions share this hash. A pull tells them apart by their surroundings.{' '}
      {!served && 'Asked for the hash alone, the server answers with another of them.'}
      {served && id > 0 && 'Asked for the hash alone, the server answers with this one.'}
      {id === 0 && 'This record is served for the hash alone, but is that of none of them.'}
    </Notice>
  );
}

/** All the functions under a hash. The one that the page is about is marked. */
export function Twins({ hash, shown }: { hash: string; shown: Twin }) {
  return (
    <Card title="Functions with this hash" actions={<span class="quiet">{number(shown.functions)}</span>}>
      <Paged
        from={useAnswer('GET /functions/:hash/twins', { hash, after: after('twins'), limit: 10 })}
        cursor="twins"
        empty={<Empty title="No more functions">Go back to the first page.</Empty>}
      >
        {(rows) => (
          <Table
            rows={rows}
            columns={[
              {
                title: 'Function',
                kind: 'wide',
                cell: (row) => (
                  <>
                    <FunctionLink of={row} query={{ twin: row.twin?.id, twins: query('twins') }} />{' '}
                    <span class="badges">
                      {row.twin?.served && <Badge tone="plain">served</Badge>}
                      {row.twin?.id === shown.id && <Badge tone="info">on this page</Badge>}
                    </span>
                    <Places of={row.twin} />
                  </>
                ),
              },
              { title: 'Score', kind: 'number', cell: ({ score }) => number(score) },
            ]}
          />
        )}
      </Paged>
    </Card>
  );
}

export function Places({ of }: { of: Twin | undefined }) {
  if (!of?.seenIn.length) return null;
  return <p class="quiet">Seen in {placesOf(of)}</p>;
}

export function placesOf({ seenIn }: Twin) {
  return seenIn.map(({ inputMd5, inputPath, address }, i) => (
    <span key={inputMd5 + address} title={inputPath}>
      {i > 0 && ', '}
      <Text text={fileName(inputPath) || inputMd5} most={40} /> at <code>{address}</code>
    </span>
  ));
}
