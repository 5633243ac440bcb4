import { HashMap } from '../../store/hashes/hash-map.js';

export interface PullBatch {
  id: number;
  counts: { hash: Buffer; pulls: number }[];
}

/** The pulls between two writes. They are written in batches, in the order of their places. */
export interface Period {
  counts: HashMap<number>;
  /** Infinity while it is still counting. */
  firstBatch: number;
  /** A reader that holds an old period reaches the later ones through this; else they are garbage. */
  next?: Period;
}

const BATCH_HASHES = 5000;
/** Reached only when counts cannot be written for long. Then pulls matter more than counting them. */
const MAX_UNWRITTEN_HASHES = 2_000_000;

const newPeriod = (): Period => ({ counts: new HashMap(), firstBatch: Infinity });

/** The pulls that this server has counted, on their way to the database in numbered batches. */
export class PullTally {
  /** The last batch that is known to be written. */
  private written = 0;
  private open = newPeriod();
  private closed: Period = { counts: new HashMap(), firstBatch: 1, next: this.open };

  count(hash: Buffer, start = 0): void {
    const { counts } = this.open;
    const place = counts.placeOf(hash, start);
    if (place >= 0) counts.values[place] = (counts.values[place] ?? 0) + 1;
    else if (counts.values.length < MAX_UNWRITTEN_HASHES) counts.set(hash, 1, start);
  }

  /**
   * The batches for all pulls so far. Asking for the next one says that the last is written. One that was not
   * comes again from the next call, unchanged.
   */
  *batches(): Generator<PullBatch> {
    yield* this.closedBatches();
    this.closed = this.open;
    this.closed.firstBatch = this.written + 1;
    this.closed.next = this.open = newPeriod();
    yield* this.closedBatches();
  }

  /** Call before reading counts: the earliest period that the reading may lack. */
  mark(): Period {
    return this.closed;
  }

  /** The pulls that a reading lacks, if it began at `mark` and includes the batches up to `lastBatch`. */
  lacking(hash: Buffer, mark: Period, lastBatch: number, start = 0): number {
    let pulls = 0;
    for (let period: Period | undefined = mark; period; period = period.next) {
      const place = period.counts.placeOf(hash, start);
      if (place >= 0 && period.firstBatch + Math.floor(place / BATCH_HASHES) > lastBatch)
        pulls += period.counts.values[place] ?? 0;
    }
    return pulls;
  }

  private *closedBatches(): Generator<PullBatch> {
    const { counts, firstBatch } = this.closed;
    for (; ; this.written++) {
      const id = this.written + 1;
      const start = (id - firstBatch) * BATCH_HASHES;
      const values = counts.values.slice(start, start + BATCH_HASHES);
      if (values.length === 0) return;
      yield { id, counts: values.map((pulls, i) => ({ hash: counts.hashAt(start + i), pulls })) };
    }
  }
}
