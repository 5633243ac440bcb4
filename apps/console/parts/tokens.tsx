import { useState } from 'preact/hooks';
import { type Answer, call } from '../api.js';
import { useAnswer } from '../requests.js';
import { Field, FormDialog } from './forms.js';
import { Card } from './layout.js';
import { Empty, Loaded, Notice } from './states.js';
import { type Column, Sliced, Table } from './table.js';
import { Text, Time } from './text.js';

type Token = Answer<'DELETE /tokens/:id'>;
const KINDS = { named: 'token', login: 'lc login', browser: 'browser login' };

/** Without an owner, the user's own. */
export function Tokens({ owner = '' }: { owner?: string }) {
  const tokens = useAnswer('GET /tokens', { owner });
  const [made, setMade] = useState<Answer<'POST /tokens'>>();
  const columns: Column<Token>[] = [
    { title: 'Name', kind: 'wide', cell: ({ name }) => <Text text={name} /> },
    { title: 'Kind', cell: ({ kind }) => KINDS[kind] },
    { title: 'Made', cell: ({ created }) => <Time of={created} /> },
    { title: 'Last used', cell: ({ lastUsed }) => <Time of={lastUsed} /> },
    {
      title: 'Revoke',
      kind: 'action',
      cell: ({ id, name }) => (
        <FormDialog
          key={id}
          opener="Revoke"
          title="Revoke this token?"
          submit="Revoke"
          danger
          act={() => call('DELETE /tokens/:id', { id, owner }).then(() => setMade(undefined))}
        >
          <p>
            Whatever uses <Text text={name} /> stops working.
          </p>
        </FormDialog>
      ),
    },
  ];
  const make = (
    <FormDialog
      opener="New token"
      title="New token"
      submit="Make token"
      act={(field) => call('POST /tokens', { name: field('name') }).then(setMade)}
    >
      <p>A token stands in for your password in IDA, lc and scripts, until you revoke it.</p>
      <Field label="Name" name="name" placeholder="ida-laptop" required />
    </FormDialog>
  );
  return (
    <Card title="Tokens and logins" actions={!owner && make}>
      {made && (
        <Notice tone="good">
          Copy the token <Text text={made.token.name} /> now. It is not shown again.
          <pre class="secret">{made.secret}</pre>
        </Notice>
      )}
      <Loaded from={tokens}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title="No tokens or logins">Users make their own tokens, on their account page.</Empty>
          ) : (
            <Sliced rows={items.toReversed()} cursor="page">
              {(rows) => <Table rows={rows} columns={columns} />}
            </Sliced>
          )
        }
      </Loaded>
    </Card>
  );
}
