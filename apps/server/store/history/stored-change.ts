import type { FunctionRecord } from '#metadata';
import { type Outcome, OUTCOMES, type PushMode, type Source } from '#scoring';
import { weighedSlices } from '../bulk/slices.js';
import { type PushKind, speakerOf } from '../pushes/push.js';

/** A moment in the audit chain. */
export interface Moment {
  event: number;
  time: Date;
}

/** A change as history holds it. */
export interface StoredChange {
  id: number;
  /** The id of the change that holds its content: its own, or its original's. */
  contentId: number;
  address: bigint;
  score: number;
  outcome: Outcome;
  /** Absent where a history is too large to hold: see `recordOf`. That of a purged change is empty. */
  record?: FunctionRecord;
  /** The size of the record's name and metadata. */
  bytes: number;
  push: Moment & {
    id: number;
    kind: PushKind;
    user: string;
    author: string;
    mode: PushMode;
    rules: number;
    inputMd5: Buffer;
  };
  withdrawal?: Moment & { id: number };
  purged: boolean;
}

/** What is needed to replay one hash: all of its originals, and the duplicates that stand in for withdrawn ones. */
export interface History {
  hash: Buffer;
  /** Oldest first, the withdrawn ones too. */
  changes: StoredChange[];
  /** Reads the records of these changes. */
  load(changes: readonly StoredChange[]): Promise<FunctionRecord[]>;
}

/** How many bytes of records a reader of history holds at a time. */
export const RECORD_BYTES_AT_ONCE = 8 << 20;

export async function recordOf(history: History, change: StoredChange): Promise<FunctionRecord> {
  return change.record ?? ((await history.load([change]))[0] as FunctionRecord);
}

/** The changes with their records, of which only some are in memory at a time. */
export async function* withRecords(
  history: History,
  changes: readonly StoredChange[],
): AsyncGenerator<[StoredChange, FunctionRecord][], void, void> {
  if (changes.every(({ record }) => record))
    return yield changes.map((change) => [change, change.record as FunctionRecord]);
  for (const some of weighedSlices(changes, ({ bytes }) => bytes, RECORD_BYTES_AT_ONCE)) {
    const records = await history.load(some);
    yield some.map((change, i) => [change, records[i] as FunctionRecord]);
  }
}

export function sourceOf({ address, push }: StoredChange): Source {
  return { user: speakerOf(push), inputMd5: push.inputMd5, address };
}

export function outcomeOf(row: { id: string | number; outcome: number }): Outcome {
  const outcome = OUTCOMES[row.outcome];
  if (!outcome) throw new Error(`change ${row.id} has the unknown outcome ${row.outcome}`);
  return outcome;
}
