/** Where in a hash the numbers of its bits start. */
const OFFSETS = [0, 4, 8];

/** A Bloom filter of hashes. A hash is given as its bytes, or as where it starts in a larger buffer. */
export class HashFilter {
  private bytes?: Uint8Array;
  private readonly mask: number;

  /** @param size A power of two. In 256 KiB, it errs for one hash in 400 when it holds 100,000, and for most at 2 million. */
  constructor(private readonly size = 256 << 10) {
    this.mask = size * 8 - 1;
  }

  add(hash: Buffer, start = 0): void {
    const bytes = (this.bytes ??= new Uint8Array(this.size));
    for (const offset of OFFSETS) {
      const bit = hash.readInt32LE(start + offset) & this.mask;
      bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | (1 << (bit & 7));
    }
  }

  mayHold(hash: Buffer, start = 0): boolean {
    for (const offset of OFFSETS) {
      const bit = hash.readInt32LE(start + offset) & this.mask;
      if (!((this.bytes?.[bit >> 3] ?? 0) & (1 << (bit & 7)))) return false;
    }
    return true;
  }
}
