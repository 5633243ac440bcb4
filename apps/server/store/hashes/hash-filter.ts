const BITS = 1 << 21;
/** Where in a hash the numbers of its bits start. */
const OFFSETS = [0, 4, 8];

/** A Bloom filter of hashes, in 256 KiB. It errs for one hash in 400 when it holds 100,000, and for most at 2 million. */
export class HashFilter {
  private bytes?: Uint8Array;

  add(hash: Buffer): void {
    const bytes = (this.bytes ??= new Uint8Array(BITS / 8));
    for (const offset of OFFSETS) {
      const bit = hash.readInt32LE(offset) & (BITS - 1);
      bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | (1 << (bit & 7));
    }
  }

  mayHold(hash: Buffer): boolean {
    for (const offset of OFFSETS) {
      const bit = hash.readInt32LE(offset) & (BITS - 1);
      if (!((this.bytes?.[bit >> 3] ?? 0) & (1 << (bit & 7)))) return false;
    }
    return true;
  }
}
