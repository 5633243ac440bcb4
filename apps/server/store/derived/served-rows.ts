// Every row of `functions` must follow from its function's history.
import type pg from 'pg';
import { type FunctionRecord, sameRecord } from '#metadata';
import { sameSource, score, SCORE_VERSION } from '#scoring';
import { cursorBatches } from '../bulk/cursor.js';
import { readServed } from '../functions/functions.repository.js';
import type { Served } from '../functions/served.js';
import { HISTORY_BATCH } from '../history/hash-batches.js';
import { historyBatches } from '../history/read-histories.js';
import { type Due, servedNow, standing } from '../history/replay.js';
import { type History, recordOf, sourceOf } from '../history/stored-change.js';
import { Timeline } from '../history/timeline.js';
import { speakerSql } from '../pushes/push.js';

export interface CheckedFunction {
  hash: Buffer;
  served: Served | undefined;
  due: Due | undefined;
  /** Completes "function HASH ...". */
  fault: string | undefined;
}

/** Up to this size, a batch of records fits in memory. */
const SMALL_BYTES = 4096;

/**
 * Each hash once. Most have one original, and a row that is a plain copy of it. For those it also gives the record,
 * since only its score is left to check.
 */
const HASHES = `SELECT DISTINCT ON (hash) hash,
    CASE WHEN copied AND count(*) OVER (PARTITION BY hash) = 1 THEN name END AS name,
    CASE WHEN copied THEN metadata END AS metadata, size::float8, score
  FROM (
    SELECT c.hash, f.name, f.size, f.metadata, f.score,
      c.withdrawal_id IS NULL AND length(c.name) + length(c.metadata) <= ${SMALL_BYTES}
      AND f.score_version = ${SCORE_VERSION} AND NOT f.merged AND NOT f.several_names
      AND (f.change_id, f.name, f.size, f.metadata, f.source_address) = (c.id, c.name, c.size, c.metadata, c.address)
      AND (SELECT kind <> 'rescore' AND (${speakerSql('p')}, input_md5) = (f.source_user, f.source_md5)
           FROM pushes p WHERE id = c.push_id) AS copied
    FROM changes c LEFT JOIN functions f ON f.hash = c.hash WHERE c.hash IS NOT NULL ORDER BY c.hash OFFSET 0) originals
  ORDER BY hash`;

type HashRow = { hash: Buffer; score: number } & (FunctionRecord | { name: null });

export interface CheckedBatch {
  /** Those that had to be replayed. */
  functions: CheckedFunction[];
  /** How many others are served as they should be, by today's score. */
  sound: number;
  /** How many changes were read for them all. */
  changes: number;
}

/** Every hash that has a history, in batches. */
export async function* checkFunctions(client: pg.ClientBase): AsyncGenerator<CheckedBatch> {
  for await (const rows of cursorBatches<HashRow>(client, { text: HASHES }, 4 * HISTORY_BATCH)) {
    const others = rows
      .filter((row) => row.name === null || score(row) !== row.score)
      .map(({ hash }) => hash);
    const sound = rows.length - others.length;
    yield { functions: [], sound, changes: sound };
    for await (const histories of historyBatches(client, others, { formerly: true })) {
      const rowsServed = await readServed(
        client,
        histories.map(({ hash }) => hash),
      );
      const functions: CheckedFunction[] = [];
      for (const [i, history] of histories.entries()) {
        const [served, due] = [rowsServed[i], await servedNow(history)];
        functions.push({ hash: history.hash, served, due, fault: await faultOf(history, served, due) });
      }
      yield { functions, sound: 0, changes: histories.reduce((sum, { changes }) => sum + changes.length, 0) };
    }
  }
}

async function faultOf(history: History, served: Served | undefined, due: Due | undefined) {
  if (!served) return due && `is not served, but change ${due.changeId} should be`;
  if (!due) return 'is served, but all of its changes are withdrawn';
  if (served.scoreVersion > SCORE_VERSION) {
    return `was scored by version ${served.scoreVersion}, and this server knows only ${SCORE_VERSION}`;
  }
  if (served.severalNames !== due.severalNames) {
    return `is marked as having ${served.severalNames ? 'several names' : 'one name'}, unlike its history`;
  }
  const stale = served.scoreVersion < SCORE_VERSION;
  const difference = differenceOf(served, due) ?? (stale || served.score === due.score ? undefined : 'score');
  if (!difference || (stale && (await followsFromOldScores(served, history)))) return undefined;
  return `is served with another ${difference} than its history gives, which is that of change ${due.changeId}`;
}

function differenceOf(served: Served, due: Due): string | undefined {
  if (!sameRecord(served.record, due.record)) return 'record';
  const same = served.changeId === due.changeId && served.merged === due.merged;
  return same && sameSource(served.source, due.source) ? undefined : 'source';
}

/**
 * The old score is gone, but the chain holds the outcomes and points that it gave. So an old version
 * is no excuse for serving just any record, not even one from the function's own history.
 */
async function followsFromOldScores(served: Served, history: History): Promise<boolean> {
  const change = standing(history).find(({ id }) => id === served.changeId);
  if (!change || !sameSource(served.source, sourceOf(change))) return false;
  if (!served.merged && !sameRecord(served.record, await recordOf(history, change))) return false;
  const timeline = new Timeline(history);
  // The second is what a withdrawal served while the old score held.
  return [
    await timeline.served(timeline.steps.at(-1)?.after),
    await servedNow(history, { recordedScores: true }),
  ].some((then) => then && sameRecord(then.record, served.record));
}
