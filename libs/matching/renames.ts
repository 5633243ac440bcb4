// Turns the history of one hash into its candidates. Different functions can share a hash, so a later
// name is sometimes a rename, and sometimes another function.
import { isGeneratedName } from '#scoring';
import type { Evidence, Target } from './evidence.js';

/** Changes to one hash that said the same, and that have not been withdrawn. */
export interface Submission {
  name: string;
  evidence?: Evidence;
  score: number;
  /** `won`: it was served from then on. `yielded`: its mode was "keep". */
  standing: 'overrode' | 'won' | 'lost' | 'yielded';
  /** The other name that the same address of the same file had been given. */
  previousName?: string;
  /** Whether the user who spoke last about that address now says something at least as good. */
  corrects: boolean;
  /** Whether its push had the hash at several addresses. */
  twin: boolean;
}

/** `source` has the evidence; `record` has the name and metadata that the function goes by now. */
export interface Entry<S extends Submission> {
  source: S;
  record: S;
}

/** `submissions` are oldest first, and so are the entries. */
export function applyRenames<S extends Submission>(
  submissions: readonly S[],
  servedName: string,
): Entry<S>[] {
  const entries = replay(submissions);
  const served = submissions.findLast(({ name }) => name === servedName);
  // A withdrawal or a new scoring can bring back a record that lost in its day.
  const isLost = served && !entries.some(({ record }) => record.name === servedName);
  const current = isLost
    ? replay([...submissions, { ...served, standing: 'overrode', twin: false }])
    : entries;
  // Nothing could ever speak for a record that has no evidence and that lost.
  return current.filter(({ source, record }) => source.evidence !== undefined || record.name === servedName);
}

function replay<S extends Submission>(submissions: readonly S[]): Entry<S>[] {
  const entries: Entry<S>[] = [];
  let served: string | undefined;
  for (const submission of submissions) {
    if (isGeneratedName(Buffer.from(submission.name))) continue;
    const same = sameFunction(entries, submission, served);
    const prevailing = same.find(({ record }) => !displaces(submission, record))?.record ?? submission;
    for (const entry of same) entry.record = prevailing;
    if (submission.evidence || same.length === 0) entries.push({ source: submission, record: prevailing });
    if (hasWon(submission)) served = submission.name;
  }
  return entries;
}

function hasWon({ standing }: Submission): boolean {
  return standing === 'won' || standing === 'overrode';
}

function displaces(later: Submission, earlier: Submission): boolean {
  if (later.standing === 'yielded') return false;
  return hasWon(later) || later.corrects || later.score > earlier.score;
}

/** The earlier entries that are about the function which this submission is about. */
function sameFunction<S extends Submission>(entries: Entry<S>[], submission: S, served?: string): Entry<S>[] {
  const alike = entries.filter(({ source }) => couldBeSame(source.evidence, submission.evidence));
  const called = (name?: string) => alike.filter(({ record }) => record.name === name);
  if (called(submission.previousName).length > 0) return called(submission.previousName);
  if (called(submission.name).length > 0) return called(submission.name);
  const renamed = alike.find(({ source }) => source.name === submission.name);
  if (renamed) return called(renamed.record.name);
  if (submission.twin) return [];
  const [first] = alike;
  const isOne = alike.every(({ source, record }) => !source.twin && record.name === first?.record.name);
  if (!isOne) return submission.standing === 'overrode' ? called(served) : [];
  // Two names of equal worth for code that nothing tells apart: callers may yet decide.
  const isTie = submission.standing === 'lost' && submission.score === first?.record.score;
  return isTie && submission.evidence && first.source.evidence ? [] : alike;
}

/** Names play no part in this, except those of imports: they are what a rename changes. */
function couldBeSame(a?: Evidence, b?: Evidence): boolean {
  if (!a || !b) return true;
  return (
    a.count === b.count && a.targets.every((target, position) => !areDistinct(target, b.targets[position]))
  );
}

function areDistinct(a: Target, b?: Target): boolean {
  if (a.kind === 'function' && b?.kind === 'function') return a.looseKey !== b.looseKey;
  if (a.kind === 'constant' && b?.kind === 'constant') return a.digest !== b.digest;
  return a.kind === 'import' && b?.kind === 'import' && a.name !== b.name;
}
