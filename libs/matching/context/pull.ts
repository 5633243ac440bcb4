/** A pull, and what was read about it before any history. Each distinct hash has an index, from 0 up. */
export interface Pull {
  /** The index of the hash at each position. */
  order: Uint32Array;
  /** By index: the size of the served record, or 0 if the hash is unknown. */
  sizes: ArrayLike<number>;
  /** By index: not 0 if the hash's standing records have more than one name. */
  severalNames: ArrayLike<number>;
}

/** The indexes of the hashes whose answers depend on context. Every other hash gets its served record. */
export function doubtfulHashes({ order, sizes, severalNames }: Pull): number[] {
  if (sizes.length < 2) return [];
  const asked = new Uint32Array(sizes.length);
  for (const index of order) asked[index]!++;
  const doubtful: number[] = [];
  for (let index = 0; index < sizes.length; index++) {
    if (severalNames[index] || (asked[index]! > 1 && sizes[index])) doubtful.push(index);
  }
  return doubtful;
}

/** IDA asks for no function that is smaller. */
const SMALLEST_PULLED = 16;

/** Where each hash is in a pull, and how many bytes at least lie between two positions. */
export class Positions {
  /** The positions of hash 0, then those of hash 1, and so on. */
  private readonly byHash: Uint32Array;
  private readonly starts: Uint32Array;

  constructor(private readonly pull: Pull) {
    const { order, sizes } = pull;
    this.starts = new Uint32Array(sizes.length + 1);
    for (const index of order) this.starts[index]!++;
    for (let index = 1; index <= sizes.length; index++) this.starts[index]! += this.starts[index - 1]!;
    this.byHash = new Uint32Array(order.length);
    for (let position = order.length - 1; position >= 0; position--) {
      this.byHash[--this.starts[order[position]!]!] = position;
    }
  }

  of(index: number): Uint32Array {
    return this.byHash.subarray(this.starts[index], this.starts[index + 1]);
  }

  first(index: number): number {
    return this.byHash[this.starts[index]!]!;
  }

  count(index: number): number {
    return this.starts[index + 1]! - this.starts[index]!;
  }

  /** Undefined beyond the ends of the pull. */
  hashAt(position: number): number | undefined {
    return this.pull.order[position];
  }

  has(index: number): boolean {
    return index < this.pull.sizes.length;
  }

  isKnown(index: number): boolean {
    return this.pull.sizes[index] !== 0;
  }

  leastSize(index: number): number {
    return this.pull.sizes[index] || SMALLEST_PULLED;
  }
}
