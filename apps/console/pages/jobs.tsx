import { useEffect, useState } from 'preact/hooks';
import { type Answer, call } from '../api.js';
import { capitalised, number } from '../format.js';
import { Choice, FormDialog } from '../parts/forms.js';
import { Card, Heading, Tabs } from '../parts/layout.js';
import { Empty, Loaded, Problem } from '../parts/states.js';
import { type Column, Sliced, Table } from '../parts/table.js';
import { Badge, LongText, Time, type Tone } from '../parts/text.js';
import { reload, useAction, useAnswer } from '../requests.js';
import { here, query } from '../router.js';

type Job = Answer<'POST /jobs'>;

const REFRESH_MS = 3000;
const TONES: Record<Job['state'], Tone> = {
  scheduled: 'plain',
  waiting: 'warn',
  running: 'info',
  done: 'good',
  failed: 'bad',
};

export function JobsPage() {
  const [round, setRound] = useState(0);
  const jobs = useAnswer('GET /jobs', { state: (query('state') as Job['state']) || undefined }, round);
  useEffect(() => {
    const timer = jobs.value && !jobs.busy ? setTimeout(() => setRound(round + 1), REFRESH_MS) : undefined;
    return () => clearTimeout(timer);
  }, [jobs.value, jobs.busy]);
  const retry = useAction();
  const columns: Column<Job>[] = [
    { title: 'Kind', cell: ({ kind, id }) => <strong title={`Job ${id}`}>{kind}</strong> },
    { title: 'State', cell: ({ state }) => <Badge tone={TONES[state]}>{state}</Badge> },
    { title: 'Due', cell: ({ due }) => <Time of={due} /> },
    { title: 'Ended', cell: ({ finished }) => finished && <Time of={finished} /> },
    { title: 'Attempts', kind: 'number', cell: ({ attempts }) => attempts },
    { title: 'Result', kind: 'wide', cell: (job) => <Result of={job} /> },
    {
      title: 'Retry',
      kind: 'action',
      cell: ({ id, state }) =>
        state === 'failed' && (
          <button onClick={() => retry.run(() => call('POST /jobs/:id/retry', { id }).then(reload))}>
            Retry
          </button>
        ),
    },
  ];
  const tabs = ['', ...Object.keys(TONES)].map((state) => ({
    title: capitalised(state || 'all'),
    href: here({ state, page: '' }),
    chosen: state === query('state'),
  }));
  const start = jobs.value && (
    <FormDialog
      opener="Start a job"
      title="Start a job"
      submit="Start"
      act={(field) => call('POST /jobs', { kind: field('kind') })}
    >
      <Choice
        label="Kind"
        name="kind"
        chosen=""
        options={Object.fromEntries(jobs.value.startable.map((kind) => [kind, kind]))}
      />
    </FormDialog>
  );
  return (
    <>
      <Heading title="Jobs" actions={start}>
        Work in the background. This list keeps itself up to date.
      </Heading>
      <Problem failure={retry.failure} />
      <Card title="Queue" actions={<Tabs label="States" tabs={tabs} />}>
        <Loaded from={jobs}>
          {({ items }) =>
            items.length > 0 ? (
              <Sliced rows={items} cursor="page">
                {(rows) => <Table rows={rows} columns={columns} />}
              </Sliced>
            ) : (
              <Empty title="No such jobs">Choose another state, or start a job.</Empty>
            )
          }
        </Loaded>
      </Card>
    </>
  );
}

function Result({ of: { state, done, total, result, error } }: { of: Job }) {
  if (state !== 'running') return <LongText text={result || error} />;
  return (
    <>
      <progress aria-label="Progress" max={total || undefined} value={total ? done : undefined} />{' '}
      {total > 0 && `${number(done)} of ${number(total)}`}
    </>
  );
}
