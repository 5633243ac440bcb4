import { Refusal } from '../../base/refusal.js';

/** Each connection has this much to itself, so that small requests work however full the budget is. */
const freeBytes = 64 * 1024;

/** The bytes of all packets in flight. */
export interface MemoryBudget {
  readonly limit: number;
  used: number;
}

/** One connection's part of the budget. It refuses rather than waits: two half-read pushes could wait for ever. */
export class MemoryShare {
  #held = 0;

  constructor(private readonly budget: MemoryBudget) {}

  take(bytes: number): void {
    const charge = Math.max(0, Math.min(bytes, this.#held + bytes - freeBytes));
    if (this.#held + bytes - freeBytes > this.budget.limit) {
      throw new Refusal('limit', 'the request and its reply need more memory than --lumina-memory allows');
    }
    if (this.budget.used + charge > this.budget.limit) {
      throw new Refusal(
        'unavailable',
        'the server is busy with large packets (--lumina-memory); try again shortly',
      );
    }
    this.budget.used += charge;
    this.#held += bytes;
  }

  release(): void {
    this.budget.used -= Math.max(0, this.#held - freeBytes);
    this.#held = 0;
  }
}
