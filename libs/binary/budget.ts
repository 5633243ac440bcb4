import { corrupt, unsupported } from './binary-error.js';
import type { View } from './view.js';

const TIMES_THE_FILE = 16;
const AT_LEAST = 1 << 20;
const MOST_ITEMS = 8_000_000;
/** A real symbol or relocation stands for at least 4 bytes of the file. */
const ITEM_COST = 2 * TIMES_THE_FILE;

/**
 * Tables can point at the same bytes again and again, and so make a small file cost without limit.
 * Readers charge the bytes that they go through here, which keeps time and memory linear in its size.
 */
export class Budget {
  private left: number;
  private items = 0;

  constructor(fileSize: number) {
    this.left = fileSize * TIMES_THE_FILE + AT_LEAST;
  }

  spend(bytes: number, what: string): void {
    this.left -= bytes;
    if (!(this.left >= 0)) throw corrupt(`${what} describes far more than the file holds`);
  }

  /** Charges for symbols, relocations and the like, which take far more room in memory than in the file. */
  count(items: number, what: string): void {
    this.spend(items * ITEM_COST, what);
    this.items += items;
    if (this.items > MOST_ITEMS) throw unsupported('a file with over 8 million symbols and relocations');
  }

  table(view: View): View {
    this.spend(view.length, view.what);
    return view;
  }

  string(view: View, at: number): Buffer {
    const text = view.string(at);
    this.spend(text.length, view.what);
    return text;
  }
}
