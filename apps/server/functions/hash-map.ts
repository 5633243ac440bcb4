import { randomInt } from 'node:crypto';

/** A slot holds the place of its value, from 1, and then the four words of its hash. */
const SLOT_WORDS = 5;
/** Clients choose hashes. Secret factors keep them from choosing many for one slot. */
const [A = 1, B = 1, C = 1, D = 1] = Array.from({ length: 4 }, () => randomInt(2 ** 32) | 1);

/**
 * A map from 16-byte hashes, whose keys are no objects. With a Map, making strings of the hashes and
 * collecting them again takes a third of a pull's time.
 */
export class HashMap<Value> {
  /** In the order in which their hashes were first set. */
  readonly values: Value[] = [];
  private bits = 1;
  private slots = new Int32Array(SLOT_WORDS << this.bits);

  get(hash: Buffer): Value | undefined {
    const place = this.slots[this.slotOf(hash)];
    return place ? this.values[place - 1] : undefined;
  }

  set(hash: Buffer, value: Value): void {
    if (this.values.length * 2 >= 1 << this.bits) this.grow();
    const slot = this.slotOf(hash);
    const place = this.slots[slot];
    if (place) this.values[place - 1] = value;
    else {
      this.slots[slot] = this.values.push(value);
      for (let i = 0; i < 4; i++) this.slots[slot + 1 + i] = word(hash, i);
    }
  }

  private slotOf(hash: Buffer): number {
    return this.find(word(hash, 0), word(hash, 1), word(hash, 2), word(hash, 3));
  }

  /** The slot that holds these words, or else the free one where they belong. */
  private find(a = 0, b = 0, c = 0, d = 0): number {
    const { slots, bits } = this;
    const mixed = mix(mix(mix(mix(a, A) + b, B) + c, C) + d, D);
    for (let slot = (mixed >>> (32 - bits)) * SLOT_WORDS; ; slot = (slot + SLOT_WORDS) % slots.length) {
      if (slots[slot] === 0) return slot;
      if (slots[slot + 1] === a && slots[slot + 2] === b && slots[slot + 3] === c && slots[slot + 4] === d)
        return slot;
    }
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(SLOT_WORDS << (this.bits += 2));
    for (let from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from] === 0) continue;
      const to = this.find(old[from + 1], old[from + 2], old[from + 3], old[from + 4]);
      for (let i = 0; i < SLOT_WORDS; i++) this.slots[to + i] = old[from + i] ?? 0;
    }
  }
}

function word(hash: Buffer, index: number): number {
  return hash.readInt32LE(4 * index);
}

function mix(value: number, factor: number): number {
  const product = Math.imul(value ^ (value >>> 16), factor);
  return product ^ (product >>> 15);
}
