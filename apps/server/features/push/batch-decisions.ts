import { type Contender, decide, score, SCORE_VERSION } from '#scoring';
import type { Decided } from '../../store/functions/locks.js';
import type { Served, Transition } from '../../store/functions/served.js';
import { HashMap } from '../../store/hashes/hash-map.js';
import type { Change, Content } from '../../store/pushes/change.js';
import { type Counted, isForced, isReplay, type PushHeader, speakerOf } from '../../store/pushes/push.js';
import type { Case } from './case-reader.js';
import { repeats } from './repeats.js';

export type Written = Transition & { to: Served };

/** One hash of the batch, as far as it has been decided. */
export interface Progress extends Decided {
  served: Contender;
  severalNames: boolean;
  /** The change of this batch that last altered what is served. */
  winner: Change | undefined;
  /** Its changes in this batch. */
  changes: Change[];
}

/** Decides the submissions of one batch in order. A hash may occur in it many times. */
export class BatchDecisions {
  readonly changes: Change[] = [];
  readonly outcomes: Counted[];
  private readonly progress = new HashMap<Progress>();
  private readonly user: string;
  private readonly forced: boolean;

  constructor(
    private readonly header: PushHeader,
    cases: readonly Case[],
  ) {
    this.user = speakerOf(header);
    this.forced = isForced(header);
    this.outcomes = cases.map((each) => this.decide(each));
  }

  /** The functions that get changes. */
  get functions(): Progress[] {
    return this.progress.values;
  }

  /** What follows for `functions`, once the changes have their ids. Only an exclusive lock allows a write. */
  transitions(): Written[] {
    return this.functions
      .filter(({ exclusive }) => exclusive)
      .map(({ hash, held, served, severalNames, winner, changes }) => ({
        hash,
        from: held,
        to: {
          record: served.record,
          score: served.score,
          source: served.source,
          // An old version stays, so that the rescore still looks at the function's history.
          scoreVersion: held?.scoreVersion ?? SCORE_VERSION,
          changeId: winner?.id ?? held?.changeId ?? 0,
          merged: winner ? winner.outcome === 'merged' : held?.merged === true,
          severalNames,
          revision: changes.findLast(isOriginal)?.id ?? 0,
        },
      }));
  }

  private decide(each: Case): Counted {
    const { submission, held, corrections } = each;
    const { hash, address, record, looseKey, refs } = submission;
    const { mode, inputMd5, rules } = this.header;
    const earlier = this.progress.get(hash);
    const saidHere = earlier?.changes.findLast((change) => change.address === address);
    const said = saidHere ? { same: repeats(submission, saidHere), yielded: false } : each.said;
    const again = said?.same && !isReplay(this.header);
    // Saying it again is no new argument, unless the mode forces it or the scores were never compared.
    if (again && !this.forced && !said.yielded) return 'repeated';

    const offer = {
      record,
      score: each.score ?? score(record),
      source: { user: this.user, inputMd5, address },
    };
    const rival = earlier?.served ?? (held && withCurrentScore(held));
    const { outcome, served } = decide(rival, offer, mode, { rules, corrections });
    if (served === rival && again) return 'repeated';

    const hadSeveralNames = (earlier ?? held)?.severalNames ?? false;
    const severalNames = hadSeveralNames || (rival !== undefined && !rival.record.name.equals(record.name));
    const leavesRow = served === rival && severalNames === hadSeveralNames;
    const original = leavesRow && !said ? this.originalFor(each, earlier) : undefined;
    const change = { id: 0, hash, address, record, looseKey, refs, score: offer.score, outcome, original };
    this.changes.push(change);
    // A first word that loses or confirms bears on no other push's decision, unless it ends a run of forced duplicates.
    const exclusive = !original && (!leavesRow || said !== undefined || this.forced || each.forced);
    const winner = served === rival ? earlier?.winner : change;
    if (!earlier)
      this.progress.set(hash, { hash, held, served, severalNames, winner, changes: [change], exclusive });
    else {
      earlier.changes.push(change);
      Object.assign(earlier, { served, severalNames, winner, exclusive: earlier.exclusive || exclusive });
    }
    return outcome;
  }

  /** See duplicates.ts for the conditions. */
  private originalFor(
    { submission, original: stored }: Case,
    earlier: Progress | undefined,
  ): Change['original'] {
    const last = this.forced ? earlier?.changes.findLast(isOriginal) : undefined;
    if (last) return sameContent(last, submission) ? last : undefined;
    if (stored) return { id: stored };
    return earlier?.changes.find((change) => isOriginal(change) && sameContent(change, submission));
  }
}

function isOriginal({ original }: Change): boolean {
  return !original;
}

function sameContent(a: Content, b: Content): boolean {
  return repeats(a, b) && repeats(b, a);
}

function withCurrentScore(held: Served): Contender {
  return held.scoreVersion === SCORE_VERSION ? held : { ...held, score: score(held.record) };
}
