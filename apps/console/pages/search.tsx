import { number } from '../format.js';
import { Heading } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import { after, Paged, Table } from '../parts/table.js';
import { Badge, FunctionLink, Hash, Text } from '../parts/text.js';
import { useAnswer } from '../requests.js';
import { query } from '../router.js';
import { Places } from './twins.js';

export function SearchPage() {
  const words = query('q').trim();
  return (
    <>
      <Heading title={words ? `Search for “${words}”` : 'Search'}>
        Functions that hold all the words in their name or in one comment, the latest push first.
      </Heading>
      <div class="card">
        {words ? (
          <Results words={words} />
        ) : (
          <Empty title="What are you looking for?">
            Press <kbd>/</kbd> and type a part of a name or a comment, or 8 or more digits of a hash.
          </Empty>
        )}
      </div>
    </>
  );
}

function Results({ words }: { words: string }) {
  return (
    <Paged
      from={useAnswer('GET /functions', { q: words, twins: 'true', after: after() })}
      empty={
        <Empty title="No function matches">Try fewer or shorter words. A hash needs 8 or more digits.</Empty>
      }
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
                  <FunctionLink of={row} query={{ twin: row.twin?.id }} />{' '}
                  {row.twin && <Badge tone="plain">{`1 of ${number(row.twin.functions)} twins`}</Badge>}
                  {row.comment && (
                    <p class="quiet">
                      <Text text={row.comment} />
                    </p>
                  )}
                  <Places of={row.twin} />
                </>
              ),
            },
            { title: 'Hash', cell: ({ hash }) => <Hash of={hash} /> },
            { title: 'Score', kind: 'number', cell: ({ score }) => number(score) },
          ]}
        />
      )}
    </Paged>
  );
}
