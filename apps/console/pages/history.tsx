import { requestFor } from '../api.js';
import { ChangeTable } from '../parts/changes.js';
import { CHANGE_FILTERS, Filters, readFilters } from '../parts/filters.js';
import { Heading } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import { after, Paged } from '../parts/table.js';
import { useAnswer } from '../requests.js';

export function HistoryPage() {
  const { details, ...filter } = readFilters(CHANGE_FILTERS);
  const changes = useAnswer('GET /changes', { ...filter, details, twins: 'true', after: after() });
  const download = !!changes.value?.items.length && (
    <a class="button" href={requestFor('GET /changes.csv', filter).url} download>
      Download CSV
    </a>
  );
  return (
    <>
      <Heading title="History" actions={download}>
        Every change, also those that lost or were withdrawn. In a name or a path, * stands for any text.
      </Heading>
      <Filters names={CHANGE_FILTERS} />
      <div class="card">
        <Paged
          from={changes}
          empty={
            <Empty title="No change matches">
              Loosen the filters, or <a href="/connect">connect a tool</a> and push.
            </Empty>
          }
        >
          {(rows) => (
            <ChangeTable
              rows={rows}
              show={['Change', 'Time', 'User', 'Push', 'Function', 'File', 'Score', 'Outcome']}
            />
          )}
        </Paged>
      </div>
    </>
  );
}
