import { corrupt } from './binary-error.js';
import type { View } from './view.js';

const LONGEST_LEB = 19;

/** Reads a view from front to back. */
export class Cursor {
  constructor(
    readonly view: View,
    public at = 0,
  ) {}

  get done(): boolean {
    return this.at >= this.view.length;
  }

  u8(): number {
    return this.view.u8(this.at++);
  }

  /** Exact up to 53 bits. */
  unsigned(size: number): number {
    this.at += size;
    return size === 8 ? Number(this.view.u64(this.at - 8)) : this.view.unsigned(this.at - size, size);
  }

  big(size: number): bigint {
    this.at += size;
    return this.view.big(this.at - size, size);
  }

  /** Exact up to 53 bits. */
  uleb(): number {
    let value = 0;
    for (let count = 0, scale = 1; count < LONGEST_LEB; count++, scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw corrupt(`a number in ${this.view.what} has no end`);
  }

  bigUleb(): bigint {
    const start = this.at;
    const value = this.uleb();
    if (Number.isSafeInteger(value)) return BigInt(value);
    let exact = 0n;
    for (let at = this.at - 1; at >= start; at--) exact = (exact << 7n) | BigInt(this.view.u8(at) & 0x7f);
    return exact;
  }

  bigSleb(): bigint {
    const start = this.at;
    const value = this.bigUleb();
    return BigInt.asIntN((this.at - start) * 7, value);
  }

  string(): Buffer {
    const text = this.view.string(this.at);
    this.at += text.length + 1;
    return text;
  }
}
