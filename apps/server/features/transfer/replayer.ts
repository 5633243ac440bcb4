import { Injectable } from '@nestjs/common';
import type pg from 'pg';
import { Database } from '../../store/database/database.js';
import type { PushHeader } from '../../store/pushes/push.js';
import { PushService } from '../push/push.service.js';
import { countsSince, Importer, type ImportRun, keysOf, NothingNew } from './importer.js';
import { claim } from './ledger.repository.js';
import { findStanding, findWorkedOn } from './replay.repository.js';
import type { ForeignChange, ReplayedPart } from './replayed-part.js';
import { addTo, emptyTally, type Tally } from './tally.js';

/** For each change of a part, 1 if it is to be replayed. A push may have millions. */
type Chosen = Uint8Array;

/**
 * Stores another server's push as it was decided there. That server's overrides never saw this one's work, so a
 * function that was worked on here is only offered the served record, as by an import without a replay.
 */
@Injectable()
export class Replayer {
  constructor(
    private readonly database: Database,
    private readonly importer: Importer,
    private readonly pushes: PushService,
  ) {}

  /** @param parts Gives the parts of one push, from the start each time. */
  async store(parts: () => AsyncIterable<ReplayedPart>, run: ImportRun): Promise<Tally> {
    const tally = emptyTally();
    const chosen: Chosen[] = [];
    let header: PushHeader | undefined;
    for await (const part of parts()) {
      run.signal.throwIfAborted();
      header = part.header;
      chosen.push(await this.choose(part, run, tally));
    }
    const count = chosen.reduce((sum, each) => each.reduce((a, b) => a + b, sum), 0);
    if (!header || count === 0) return tally;

    async function* unimported(client: pg.ClientBase) {
      await run.check?.(client);
      // The transaction is ours only until the first batch.
      const claimed: Chosen[] = [];
      for await (const part of parts())
        claimed.push(await claimChanges(client, part, chosen[claimed.length], run));
      if (!claimed.some((each) => each.includes(1))) throw new NothingNew();
      for await (const { changes } of parts()) {
        const taken = claimed.shift();
        yield changes.flatMap(({ submitted }, i) => (taken?.[i] ? [submitted] : []));
      }
    }
    try {
      const { counts, outcomes } = await this.pushes.push(header, unimported, { signal: run.signal });
      addTo(tally, { ...counts, 'imported-before': count - outcomes.length });
    } catch (error) {
      if (!(error instanceof NothingNew)) throw error;
      tally['imported-before'] += count;
    }
    return tally;
  }

  /** Deals with the changes that are not to be replayed, and counts them. */
  private async choose(part: ReplayedPart, run: ImportRun, tally: Tally): Promise<Chosen> {
    const { pool } = this.database;
    const chosen = new Uint8Array(part.changes.length).fill(1);
    // A replay is never taken for a repeat, so --again would store all of it twice.
    for (const place of run.again ? await findStanding(pool, part, run.began) : []) {
      chosen[place] = 0;
      tally.repeated++;
    }
    const workedOn = (await findWorkedOn(pool, part)).filter((place) => chosen[place]);
    for (const place of workedOn) chosen[place] = 0;
    const submissions = workedOn.flatMap((place) => part.changes[place]?.offered ?? []);
    tally['left-out'] += workedOn.length - submissions.length;
    if (submissions.length > 0) addTo(tally, await this.importer.store({ ...part.plain, submissions }, run));
    return chosen;
  }
}

/**
 * Enters the chosen changes in the ledger, and gives those that were new to it. They go by the keys of an import
 * without a replay, so that neither kind brings back what was withdrawn after the other.
 */
async function claimChanges(
  client: pg.ClientBase,
  { plain, changes }: ReplayedPart,
  chosen: Chosen | undefined,
  run: ImportRun,
): Promise<Chosen> {
  const entries = changes.flatMap((change, place) =>
    chosen?.[place] ? formsOf(change).map((submission) => ({ id: change.id, place, submission })) : [],
  );
  const keys = await keysOf({ ...plain, submissions: entries.map(({ submission }) => submission) });
  const when = { began: run.began, since: countsSince(run) };
  const claimed = await claim(
    client,
    keys,
    when,
    entries.map(({ id }) => id),
  );
  const taken = Uint8Array.from(chosen ?? []);
  // Exports that overlap may have been joined into one file.
  const seen = new Set<string>();
  entries.forEach(({ id, place }, i) => {
    const key = keys[i]?.toString('hex') ?? '';
    if (!claimed.has(key) || seen.has(`${key} ${id}`)) taken[place] = 0;
    seen.add(`${key} ${id}`);
  });
  return taken;
}

function formsOf({ submitted, offered }: ForeignChange) {
  return offered && offered !== submitted ? [submitted, offered] : [submitted];
}
