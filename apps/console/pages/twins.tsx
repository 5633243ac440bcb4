import { number } from '../format.js';
import { type Found, functionColumn, SCORE_COLUMN, type Twin } from '../parts/functions.js';
import { Card } from '../parts/layout.js';
import { Empty, Notice } from '../parts/states.js';
import { after, Paged, Table } from '../parts/table.js';
import { Badge } from '../parts/text.js';
import { useAnswer } from '../requests.js';
import { query } from '../router.js';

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
  const marks = ({ twin }: Found) => (
    <span class="badges">
      {twin?.served && <Badge tone="plain">served</Badge>}
      {twin?.id === shown.id && <Badge tone="info">on this page</Badge>}
    </span>
  );
  return (
    <Card title="Functions with this hash" actions={<span class="quiet">{number(shown.functions)}</span>}>
      <Paged
        from={useAnswer('GET /functions/:hash/twins', { hash, after: after('twins'), limit: 10 })}
        cursor="twins"
        empty={<Empty title="No more functions">Go back to the first page.</Empty>}
      >
        {(rows) => (
          <Table<Found>
            rows={rows}
            columns={[functionColumn(marks, { twins: query('twins') }), SCORE_COLUMN]}
          />
        )}
      </Paged>
    </Card>
  );
}
