import type { HashKey } from '../functions/served.js';

export interface PullBatch {
  id: number;
  counts: Map<HashKey, number>;
  /** A reader that holds an old batch reaches the later ones through this; else they are garbage. */
  next?: PullBatch;
}

const BATCH_HASHES = 5000;
/** Reached only when counts cannot be written for long. Then pulls matter more than counting them. */
const MAX_UNWRITTEN_HASHES = 2_000_000;

/** The pulls that this server has counted, on their way to the database in numbered batches. */
export class PullTally {
  private readonly open = new Map<HashKey, number>();
  private sealed: PullBatch = { id: 0, counts: new Map() };

  get isEmpty(): boolean {
    return this.open.size === 0;
  }

  count(key: HashKey): void {
    const count = this.open.get(key) ?? 0;
    if (count > 0 || this.open.size < MAX_UNWRITTEN_HASHES) this.open.set(key, count + 1);
  }

  /** Takes the next batch to write. The one before must have been written. */
  seal(): PullBatch {
    const counts = new Map<HashKey, number>();
    for (const [key, count] of this.open) {
      this.open.delete(key);
      if (counts.set(key, count).size === BATCH_HASHES) break;
    }
    const batch = { id: this.sealed.id + 1, counts };
    this.sealed.next = batch;
    return (this.sealed = batch);
  }

  /** Call before reading counts: the earliest batch that the reading may lack. */
  mark(): PullBatch {
    return this.sealed;
  }

  /** The pulls that a reading lacks, if it began at `mark` and includes the batches up to `lastBatch`. */
  lacking(key: HashKey, mark: PullBatch, lastBatch: number): number {
    let pulls = this.open.get(key) ?? 0;
    for (let batch: PullBatch | undefined = mark; batch; batch = batch.next) {
      if (batch.id > lastBatch) pulls += batch.counts.get(key) ?? 0;
    }
    return pulls;
  }
}
