// A push decides by hash, so a twin gets an outcome as if it had competed with the function that was served. This
// tells such changes from those that really competed, by what was known once their push was stored.
import type pg from 'pg';
import { TwinCounts } from '#api/generated/lucerna/v1/outcome.js';
import { alters, type Outcome, OUTCOMES } from '#scoring';
import { int8Array } from '../bulk/array-parameter.js';
import { HashMap } from '../hashes/hash-map.js';
import type { Span } from '../queries/spans.js';
import { functionsAmong, type KnownFunction, sightingsOfEach } from './known-functions.js';
import type { SightingOfRecord } from './placed-sightings.js';
import { outcomeOf } from './stored-change.js';

type Client = pg.ClientBase | pg.Pool;

/** The outcomes of a contest, and their fields in the counts. */
const CONTESTED = {
  replaced: 'replaced',
  merged: 'merged',
  outscored: 'outscored',
  'kept-out': 'keptOut',
} as const;
const CODES = Object.keys(CONTESTED).map((outcome) => OUTCOMES.indexOf(outcome as Outcome));
const IDS_AT_ONCE = 5000;

interface Contest {
  id: number;
  original: number;
  hash: Buffer;
  outcome: number;
  push: number;
  /** The last change of its push. */
  last: number;
}

const contests = (which: string, last: string) => `
  SELECT c.id::float8, o.id::float8 AS original, o.hash, c.outcome, c.push_id::float8 AS push, ${last}::float8 AS last
  FROM (SELECT * FROM changes WHERE ${which} AND outcome IN (${CODES.join()}) AND purge_id IS NULL OFFSET 0) c
  CROSS JOIN LATERAL (SELECT id, hash, name FROM changes WHERE id = coalesce(c.original_id, c.id) OFFSET 0) o
  WHERE EXISTS (SELECT FROM changes WHERE hash = o.hash AND name <> o.name OFFSET 0)`;

/** Of these changes, those that were twins. */
export async function twinsAmong(client: Client, ids: readonly number[]): Promise<Set<number>> {
  const { rows } = await client.query<Contest>(
    contests('id = ANY($1::int8[])', '(SELECT last_change FROM pushes WHERE id = c.push_id)'),
    [int8Array(ids)],
  );
  return new Set((await onlyTwins(client, rows)).map(({ id }) => id));
}

/** `goOn` is called before each part of a large push, and may wait or throw. */
export async function countTwins(
  client: Client,
  push: Span & { id: number },
  goOn: () => Promise<void> | void,
): Promise<TwinCounts> {
  const counts = TwinCounts.create();
  for (let first = push.first; first <= push.last; first += IDS_AT_ONCE) {
    await goOn();
    const { rows } = await client.query<Contest>(
      contests('id BETWEEN $1 AND $1::int8 + $2 AND push_id = $3', '$4'),
      [first, IDS_AT_ONCE - 1, push.id, push.last],
    );
    for (const twin of await onlyTwins(client, rows))
      counts[CONTESTED[outcomeOf(twin) as keyof typeof CONTESTED]]++;
  }
  return counts;
}

async function onlyTwins(client: Client, all: Contest[]): Promise<Contest[]> {
  const byHash = new HashMap<Map<number, Contest[]>>();
  for (const contest of all) {
    const byPush = byHash.get(contest.hash) ?? new Map<number, Contest[]>();
    byHash.set(contest.hash, byPush);
    if (!byPush.get(contest.push)?.push(contest)) byPush.set(contest.push, [contest]);
  }
  const twins: Contest[] = [];
  for await (const [hash, sightings] of sightingsOfEach(client, byHash.hashes())) {
    for (const ofPush of byHash.get(hash)?.values() ?? []) {
      const { last } = ofPush[0] as Contest;
      twins.push(...ofPush.filter(judgeBy(sightings.filter(({ stored }) => stored.id <= last))));
    }
  }
  return twins;
}

function judgeBy(placed: SightingOfRecord[]): (contest: Contest) => boolean {
  const sightings = placed.map(({ stored }) => stored);
  const winners = sightings.filter(({ outcome }) => alters(outcome));
  const servedBefore = (id: number) => winners.findLast((winner) => winner.id < id) ?? sightings[0];
  const served = servedBefore(Infinity);
  if (!served) return () => false;
  // By the ids of its sightings and, for the duplicates that were not read, of their originals.
  const functions = new Map<number, { known: KnownFunction; name: Buffer }>();
  for (const known of functionsAmong(placed, { name: served.statement.name, merged: false })) {
    for (const { id, statement } of known.sightings) {
      functions.set(id, { known, name: statement.name });
      if (!functions.has(statement.id)) functions.set(statement.id, { known, name: statement.name });
    }
  }
  return (contest) => {
    const own = functions.get(contest.id) ?? functions.get(contest.original);
    const rival = functions.get(servedBefore(contest.id)?.id ?? 0);
    if (!own || !rival || own.known === rival.known) return false;
    // Among twins, a change still competes with other names for its own function.
    const { name, known } = own;
    if (!alters(outcomeOf(contest))) return name.equals(known.record.statement.name);
    return (
      known.sightings.some(({ id, statement }) => id < contest.id && statement.name.equals(name)) ||
      known.sightings.every(({ id }) => id >= contest.id)
    );
  };
}
