// IDA's undo takes back the record that is served. That may take several changes: when the one that made it is
// withdrawn, a confirmation from another file would serve it again. So this goes in rounds, each of which takes the
// change that would still serve the record, until a replay gives another record or none.
import type pg from 'pg';
import { displayText, type FunctionRecord, sameMeaning } from '#metadata';
import type { Caller } from '../../base/access/caller.js';
import { may } from '../../base/access/permissions.js';
import { Refusal } from '../../base/refusal.js';
import { slices } from '../../store/bulk/slices.js';
import { readServed } from '../../store/functions/functions.repository.js';
import { exclusively, Locks } from '../../store/functions/locks.js';
import type { Served } from '../../store/functions/served.js';
import { HISTORY_BATCH } from '../../store/history/hash-batches.js';
import { historyBatches } from '../../store/history/read-histories.js';
import { replay, standing } from '../../store/history/replay.js';
import { type History, type StoredChange, withRecords } from '../../store/history/stored-change.js';
import { readStandingIds, type SameContent, servedAmong } from './undo.repository.js';

/** Locks the functions, and gives the ids of the changes to withdraw. Refuses if one is not the caller's to withdraw. */
export async function changesToUndo(
  client: pg.ClientBase,
  locks: Locks,
  caller: Caller,
  hashes: readonly Buffer[],
): Promise<number[]> {
  const taken: number[][] = [];
  for (const batch of slices(hashes, HISTORY_BATCH)) {
    const known = await servedAmong(client, batch);
    if (known.length === 0) continue;
    await locks.claim(exclusively(known));
    taken.push(await undoBatch(client, caller, known));
  }
  return taken.flat();
}

async function undoBatch(client: pg.ClientBase, caller: Caller, hashes: Buffer[]): Promise<number[]> {
  const taken = new Set<number>();
  for (let open = hashes; open.length > 0;) {
    const stillServed: Buffer[] = [];
    for await (const histories of historyBatches(client, open, { without: [...taken] })) {
      const rows = await readServed(
        client,
        histories.map(({ hash }) => hash),
      );
      const wanted: SameContent[][] = [];
      for (const [i, history] of histories.entries()) {
        const left = standing(history).filter(({ id, push }) => !taken.has(id) && push.kind !== 'rescore');
        const served = rows[i];
        const cause = served && (await causeOf(served, history, left));
        if (!cause) continue;
        const own = cause.push.user === caller.name;
        if (!own && !may(caller, 'withdraw-any')) throw notYours(caller, served, cause);
        const originals = await sayingTheSame(served.record, history, left);
        const user = own ? caller.name : undefined;
        wanted.push(
          [...originals.add(cause.contentId)].map((original) => ({ original, first: cause.id, user })),
        );
        stillServed.push(history.hash);
      }
      if (wanted.length > 0) for (const id of await readStandingIds(client, wanted.flat())) taken.add(id);
    }
    open = stillServed;
  }
  return [...taken];
}

/** The change by which the record is still served when only these are left, if it is. */
async function causeOf(
  served: Served,
  history: History,
  left: StoredChange[],
): Promise<StoredChange | undefined> {
  const made = left.find(({ id }) => id === served.changeId);
  if (made) return made;
  const after = await replay(history, left);
  return after && sameMeaning(after.record, served.record)
    ? left.find(({ id }) => id === after.changeId)
    : undefined;
}

/** The originals of those changes that submitted the record. Taking them together spares a round for each. */
async function sayingTheSame(
  record: FunctionRecord,
  history: History,
  changes: StoredChange[],
): Promise<Set<number>> {
  const originals = new Set<number>();
  for await (const some of withRecords(history, changes))
    for (const [{ contentId }, submitted] of some)
      if (sameMeaning(submitted, record)) originals.add(contentId);
  return originals;
}

const MAX_NAME_BYTES = 200;

function notYours(caller: Caller, { record, changeId }: Served, { id, push }: StoredChange): Refusal {
  const name = displayText(record.name.subarray(0, MAX_NAME_BYTES));
  const why =
    id === changeId
      ? `${name} is served by ${push.user}'s change ${id}`
      : `${name} would still be served, as ${push.user} pushed it too (change ${id})`;
  return new Refusal(
    'forbidden',
    `nothing was undone: ${why}, and ${caller.name} (${caller.role}) may not withdraw other users' changes; ` +
      'push a better record in override mode, withdraw only your own with `lc hist del`, or ask an admin',
  );
}
