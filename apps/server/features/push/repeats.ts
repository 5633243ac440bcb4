import { sameRecord } from '#metadata';
import type { Served } from '../../store/functions/served.js';
import type { Content, Submission } from '../../store/pushes/change.js';

/** A client that sends no evidence for matching does not contradict the evidence sent before. */
export function repeats({ record, looseKey, refs }: Content, said: Content): boolean {
  return (
    sameRecord(record, said.record) &&
    (!looseKey || said.looseKey?.equals(looseKey) === true) &&
    (!refs || said.refs?.equals(refs) === true)
  );
}

/** A repeat that shows in the served row alone: its change is the hash's last, and said the same. */
export function repeatsServed(submission: Submission, inputMd5: Buffer, held: Served): boolean {
  return (
    held.revision === held.changeId &&
    !held.merged &&
    held.source.address === submission.address &&
    held.source.inputMd5.equals(inputMd5) &&
    repeats(submission, held)
  );
}
