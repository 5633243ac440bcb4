import { useState } from 'preact/hooks';
import type { Change } from '../api.js';
import { number } from '../format.js';
import { ChangedFunction, Effects, FileLink, Outcome, PushLink, WithdrawalNote } from '../parts/changes.js';
import { onSubmit } from '../parts/forms.js';
import { Card } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import { after, Paged } from '../parts/table.js';
import { Time } from '../parts/text.js';
import { useAnswer } from '../requests.js';
import { navigate } from '../router.js';

/** A function's changes. The two that were ticked last, on whatever pages, can be compared. */
export function Timeline({ hash }: { hash: string }) {
  const changes = useAnswer('GET /changes', {
    hash,
    details: 'true',
    twins: 'true',
    after: after(),
    limit: 10,
  });
  const [ticked, setTicked] = useState<number[]>([]);
  const toggle = (id: number) =>
    setTicked(ticked.includes(id) ? ticked.filter((other) => other !== id) : [...ticked, id].slice(-2));
  const [base, change] = ticked.toSorted((a, b) => a - b);
  const compare = (
    <div class="actions">
      <span class="quiet">{change ? `#${base} and #${change}` : 'Tick two changes'}</span>
      <button class="primary" disabled={!change}>
        Compare
      </button>
    </div>
  );
  return (
    <form onSubmit={onSubmit(() => navigate(`/changes/${change}?base=${base}`))}>
      <Card title="Timeline" actions={compare}>
        <Paged from={changes} empty={<Empty title="No changes">Check the hash, or search by name.</Empty>}>
          {(rows) => (
            <ol class="timeline">
              {rows.map((row) => (
                <li key={row.id}>
                  <input
                    type="checkbox"
                    aria-label={`Compare change ${row.id}`}
                    checked={ticked.includes(row.id)}
                    disabled={!!row.purge}
                    onChange={() => toggle(row.id)}
                  />
                  <Entry of={row} />
                </li>
              ))}
            </ol>
          )}
        </Paged>
      </Card>
    </form>
  );
}

function Entry({ of }: { of: Change }) {
  return (
    <div>
      <p class="entry">
        <a href={`/changes/${of.id}`}>#{of.id}</a>
        <Outcome of={of} />
        <span>
          <strong>{of.user}</strong> in push <PushLink of={of} /> from <FileLink of={of} />
        </span>
        <span class="quiet">
          score {number(of.score)} · <Time of={of.time} />
        </span>
      </p>
      {(of.purge ?? of.withdrawal) && (
        <p class="quiet">
          <WithdrawalNote of={of} />
        </p>
      )}
      {of.twin && <ChangedFunction of={of} />}
      <Effects of={of} />
    </div>
  );
}
