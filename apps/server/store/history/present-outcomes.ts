// A change's stored outcome may have been decided against a change that has since been withdrawn. Matching must
// not go by that: a server that never had the withdrawn change, such as one filled by an export, has to agree.
import type pg from 'pg';
import { byteaArray } from '../bulk/array-parameter.js';
import { historyBatches } from './read-histories.js';
import { replay, standing } from './replay.js';
import type { History, StoredChange } from './stored-change.js';

/** What is needed of a `StoredSighting`. */
interface Sighting extends Pick<StoredChange, 'id' | 'address' | 'outcome'> {
  statement: { id: number };
  push: { speaker: string; inputMd5: Buffer };
}

/** Gives each hash's sightings the outcomes that they have among the changes that stand. */
export async function reviseOutcomes(
  client: pg.ClientBase | pg.Pool,
  hashes: readonly Buffer[],
  sightings: readonly Sighting[][],
): Promise<void> {
  const doubtful = hashes.flatMap((hash, i) => {
    const own = sightings[i] ?? [];
    return isUndisputed(own) ? [] : [{ hash, own }];
  });
  if (doubtful.length === 0) return;
  const { rows } = await client.query<{ place: number }>(
    `SELECT n::int - 1 AS place FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n)
     WHERE (SELECT bool_or(withdrawal_id IS NOT NULL) FROM changes WHERE hash = asked.hash)`,
    [byteaArray(doubtful.map(({ hash }) => hash))],
  );
  const stale = rows.flatMap(({ place }) => doubtful[place] ?? []);
  let next = 0;
  for await (const histories of historyBatches(
    client,
    stale.map(({ hash }) => hash),
  )) {
    for (const history of histories) await revise(history, stale[next++]?.own ?? []);
  }
}

function isUndisputed(sightings: readonly Sighting[]): boolean {
  return sightings.every(
    ({ outcome, statement }, i) =>
      outcome === (i === 0 ? 'added' : 'confirmed') && statement === sightings[0]?.statement,
  );
}

async function revise(history: History, sightings: readonly Sighting[]): Promise<void> {
  const changes = new Map(standing(history).map((change) => [change.id, change]));
  const originals = new Map(history.changes.map((change) => [change.id, change]));
  // A history leaves most duplicates out. They have their original's content, mode and rules.
  for (const { id, address, statement, push } of sightings) {
    const original = originals.get(statement.id);
    if (!original || changes.has(id)) continue;
    const own = { ...original.push, author: push.speaker, inputMd5: push.inputMd5 };
    changes.set(id, { ...original, id, address, push: own });
  }
  const byId = new Map(sightings.map((sighting) => [sighting.id, sighting]));
  await replay(
    history,
    [...changes.values()].sort((a, b) => a.id - b.id),
    {
      onOutcome({ id }, outcome) {
        const sighting = byId.get(id);
        if (sighting) sighting.outcome = outcome;
      },
    },
  );
}
