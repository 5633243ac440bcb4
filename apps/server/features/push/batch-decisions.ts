import { type Contender, decide, SCORE_VERSION, score } from '#scoring';
import { HashMap } from '../../store/hashes/hash-map.js';
import type { Served, Transition } from '../../store/functions/served.js';
import type { Change, Content, Submission } from '../../store/pushes/change.js';
import type { Counted, PushHeader } from '../../store/pushes/push.js';
import { repeats } from './repeats.js';

/** One submission, with what the database held for it when its batch began. */
export interface Case {
  submission: Submission;
  held: Served | undefined;
  /** What the same input file last said about the function at this address. */
  said: Content | undefined;
  /** The submission's, if it was worked out ahead. */
  score: number | undefined;
}

export type Written = Transition & { to: Served };

interface Progress {
  held: Served | undefined;
  served: Contender;
  /** The change of this batch that last altered what is served. */
  winner: Change | undefined;
  last: Change;
  byAddress?: Map<bigint, Change>;
}

/** Decides the submissions of one batch in order. A hash may occur in it many times. */
export class BatchDecisions {
  readonly changes: Change[] = [];
  private readonly progress = new HashMap<Progress>();

  constructor(private readonly header: PushHeader) {}

  decide({ submission, held, said, score: scored }: Case): Counted {
    const { hash, address, record, looseKey, refs } = submission;
    const earlier = this.progress.get(hash);
    if (!earlier && held && said === held) return 'repeated';

    const source = { user: this.header.user, inputMd5: this.header.inputMd5, address };
    const offer = { record, score: scored ?? score(record), source };
    const rival = earlier?.served ?? (held && withCurrentScore(held));
    const { outcome, served } = decide(rival, offer, this.header.mode);
    const byAddress = earlier && (earlier.byAddress ?? new Map([[earlier.last.address, earlier.last]]));
    const lastSaid = byAddress?.get(address) ?? said;
    if (served === rival && lastSaid && repeats(submission, lastSaid)) return 'repeated';

    const last = { id: 0, hash, address, record, looseKey, refs, score: offer.score, outcome };
    byAddress?.set(address, last);
    this.changes.push(last);
    this.progress.set(hash, {
      held,
      served,
      winner: served === rival ? earlier?.winner : last,
      last,
      byAddress,
    });
    return outcome;
  }

  /** Gives the changes their ids, and says what follows for `functions`. */
  number(firstId: number): Written[] {
    this.changes.forEach((change, i) => (change.id = firstId + i));
    return this.progress.values.map(({ held, served, winner, last }) => ({
      hash: last.hash,
      from: held,
      to: {
        record: served.record,
        score: served.score,
        source: served.source,
        // An old version stays, so that the rescore still looks at the function's history.
        scoreVersion: held?.scoreVersion ?? SCORE_VERSION,
        changeId: winner?.id ?? held?.changeId ?? 0,
        merged: winner ? winner.outcome === 'merged' : held?.merged === true,
        revision: last.id,
      },
    }));
  }
}

function withCurrentScore(held: Served): Contender {
  return held.scoreVersion === SCORE_VERSION ? held : { ...held, score: score(held.record) };
}
