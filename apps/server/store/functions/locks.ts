import type pg from 'pg';
import { arrayParameter, byteaArray } from '../bulk/array-parameter.js';
import { HashMap } from '../hashes/hash-map.js';
import { inKeyOrder } from '../hashes/key-order.js';
import type { Served } from './served.js';

/** How long a transaction waits for another, before it lets go of all that it holds. */
const PATIENCE_MS = { least: 100, most: 700, spread: 200 };

/** A function that a transaction is about to write history for. */
export interface Wanted {
  hash: Buffer;
  /** Most changes only need the function to stay as it is, so any number of pushes may add them at once. */
  exclusive: boolean;
}

/** A wanted function, with its row as it was read. */
export interface Decided extends Wanted {
  held: Served | undefined;
}

// A rescore that leaves the record also leaves the revision, and shows only in the version.
const lockedRow = (strength: string) =>
  `(SELECT ARRAY[revision, score_version] FROM functions WHERE hash = wanted.hash FOR ${strength})`;

/** One statement for both strengths, so that all its locks are taken in the order of the hashes. */
const LOCK = `SELECT n::int FROM unnest($1::bytea[], $2::boolean[], $3::int8[], $4::int8[])
    WITH ORDINALITY wanted (hash, exclusive, revision, version, n)
  WHERE ARRAY[revision, version]
    IS DISTINCT FROM CASE WHEN exclusive THEN ${lockedRow('UPDATE')} ELSE ${lockedRow('SHARE')} END`;

// A hash that has no row cannot be locked. A row that was added and deleted again holds it until the commit.
const ADD_PLACEHOLDERS = `INSERT INTO functions (hash, revision, size, change_id, source_address, score, score_version,
    merged, source_md5, source_user, name, metadata)
  SELECT hash, 0, 0, 0, 0, 0, 0, false, '', '', '', '' FROM unnest($1::bytea[]) hash ON CONFLICT DO NOTHING
  RETURNING hash`;

/** This server's requests for exclusive locks that are under way, with their hashes. */
export type ExclusiveRequests = Map<Promise<unknown>, HashMap<true>>;

/** The locks of one transaction on rows of `functions`. */
export class Locks {
  /** What was asked for last, and so what the transaction could not get if it fails. */
  latest: readonly Wanted[] = [];
  private started = performance.now();
  private patienceMs = PATIENCE_MS.least;

  /** What a transaction must set before it makes its `Locks`. */
  static readonly SETTING = `lock_timeout = ${PATIENCE_MS.least}`;

  constructor(
    private readonly client: pg.ClientBase,
    private readonly requests: ExclusiveRequests,
  ) {}

  /** Locks those of the functions that have a row, and gives those whose row is no longer as it was read. */
  async lockAsRead(decided: readonly Decided[]): Promise<Decided[]> {
    await this.prepare(decided);
    return this.lock(decided.filter(({ held }) => held));
  }

  /** Locks the functions, whether they have a row or not. What is read of them afterwards stays true. */
  async claim(wanted: readonly Wanted[]): Promise<void> {
    await this.prepare(wanted);
    const hashes = inOrder(wanted).flatMap(({ hash, exclusive }) => (exclusive ? [hash] : []));
    const { rows } = await this.client.query<{ hash: Buffer }>(ADD_PLACEHOLDERS, [byteaArray(hashes)]);
    if (rows.length > 0) {
      await this.client.query('DELETE FROM functions WHERE hash = ANY($1::bytea[])', [
        byteaArray(rows.map(({ hash }) => hash)),
      ]);
    }
    await this.lock(wanted.map(({ hash, exclusive }) => ({ hash, exclusive, held: undefined })));
  }

  /**
   * The more a transaction has done, the longer it waits, so the one with less to lose gives way. All give way
   * before PostgreSQL would look for a deadlock, and at different moments, so that one of two goes on.
   */
  private async prepare(wanted: readonly Wanted[]): Promise<void> {
    this.latest = wanted;
    const age = Math.min(performance.now() - this.started, PATIENCE_MS.most);
    if (age < this.patienceMs + PATIENCE_MS.least) return;
    this.patienceMs = Math.round(age + Math.random() * PATIENCE_MS.spread);
    await this.client.query(`SET LOCAL lock_timeout = ${this.patienceMs}`);
  }

  private async lock(decided: readonly Decided[]): Promise<Decided[]> {
    if (decided.length === 0) return [];
    await this.letExclusiveGoFirst(decided);
    const ordered = inOrder(decided);
    const request = this.client.query<{ n: number }>({
      name: 'lock-functions',
      text: LOCK,
      values: [
        byteaArray(ordered.map(({ hash }) => hash)),
        arrayParameter('boolean', ordered, (field, { exclusive }) => field.boolean(exclusive)),
        arrayParameter('int8', ordered, (field, { held }) => field.int8(held?.revision ?? 0)),
        arrayParameter('int8', ordered, (field, { held }) => field.int8(held?.scoreVersion ?? 0)),
      ],
    });
    const hashes = new HashMap<true>();
    for (const { hash, exclusive } of ordered) if (exclusive) hashes.set(hash, true);
    if (hashes.values.length > 0) this.requests.set(request, hashes);
    const { rows } = await request.finally(() => this.requests.delete(request));
    return rows.flatMap(({ n }) => ordered[n - 1] ?? []);
  }

  /** PostgreSQL lets a shared row lock pass an exclusive one that waits, so steady confirming would starve a rename. */
  private async letExclusiveGoFirst(wanted: readonly Wanted[]): Promise<void> {
    const ahead = [...this.requests].filter(([, hashes]) =>
      wanted.some(({ hash, exclusive }) => !exclusive && hashes.get(hash)),
    );
    await Promise.allSettled(ahead.map(([request]) => request));
  }
}

function inOrder<Item extends Wanted>(wanted: readonly Item[]): Item[] {
  return inKeyOrder(wanted, ({ hash }) => hash.readUInt32BE());
}

export function exclusively(hashes: readonly Buffer[]): Wanted[] {
  return hashes.map((hash) => ({ hash, exclusive: true }));
}
