// Turns the history of one hash into its candidates. Different functions can share a hash, so a later
// name is sometimes a rename, and sometimes another function.
import { isGeneratedName } from '#scoring';
import type { Evidence, Target } from './evidence.js';

const MANGLED = /^(?:__?[ZR]|\?)/;

/** Changes to one hash that said the same, and that have not been withdrawn. */
export interface Submission {
  name: string;
  evidence?: Evidence;
  inputMd5: string;
  address: bigint;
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
    const same = sameFunction(entries, submission, submissions, served);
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
function sameFunction<S extends Submission>(
  entries: Entry<S>[],
  submission: S,
  all: readonly S[],
  served?: string,
): Entry<S>[] {
  const alike = entries.filter(({ source }) => couldBeSame(source.evidence, submission.evidence));
  const called = (name?: string) => alike.filter(({ record }) => record.name === name);
  const namesake =
    called(submission.previousName)[0] ??
    called(submission.name)[0] ??
    alike.find(({ source }) => source.name === submission.name);
  if (namesake) return called(namesake.record.name);

  const [first] = alike;
  if (!first) return [];
  const isOne = alike.every(({ record }) => record.name === first.record.name);
  if (submission.standing === 'overrode') {
    const inItsPlace = alike.find(({ source }) => source.address === submission.address);
    if (hasDouble(submission, all)) return called(inItsPlace?.record.name);
    return isOne ? alike : called(inItsPlace?.record.name ?? served);
  }
  const isOpinion = isOne && alike.every((entry) => isOtherOpinion(submission, entry));
  return isOpinion && !hasDouble(submission, all) && !hasDouble(first.source, all) ? alike : [];
}

/** Whether its own file held another function that its evidence does not tell from it. */
function hasDouble(one: Submission, all: readonly Submission[]): boolean {
  if (!one.twin || !one.evidence) return one.twin;
  return all.some(
    (other) =>
      other.inputMd5 === one.inputMd5 &&
      other.address !== one.address &&
      couldBeSame(one.evidence, other.evidence),
  );
}

/** Whether two names for code from different files are a better and a worse name for one function. */
function isOtherOpinion(submission: Submission, { source, record }: Entry<Submission>): boolean {
  if (!submission.evidence || !source.evidence) return !source.twin;
  // Of two equally good names neither wins, and a compiler has no opinions.
  if (submission.score === record.score && submission.standing === 'lost') return false;
  if (MANGLED.test(submission.name) && MANGLED.test(record.name)) return false;
  const others = source.evidence.targets;
  return submission.evidence.targets.every((target, position) => {
    const other = others[position];
    return (
      target.kind !== 'function' ||
      other?.kind !== 'function' ||
      !target.tag ||
      !other.tag ||
      target.tag === other.tag
    );
  });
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
