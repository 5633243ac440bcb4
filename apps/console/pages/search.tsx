import { number } from '../format.js';
import { type Found, functionColumn, SCORE_COLUMN } from '../parts/functions.js';
import { Heading } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import { after, type Column, Paged, Table } from '../parts/table.js';
import { Badge, Hash } from '../parts/text.js';
import { useAnswer } from '../requests.js';
import { query } from '../router.js';

const COLUMNS: Column<Found>[] = [
  functionColumn(({ twin }) => twin && <Badge tone="plain">{`1 of ${number(twin.functions)} twins`}</Badge>),
  { title: 'Hash', cell: ({ hash }) => <Hash of={hash} /> },
  SCORE_COLUMN,
];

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
      {(rows) => <Table<Found> rows={rows} columns={COLUMNS} />}
    </Paged>
  );
}
