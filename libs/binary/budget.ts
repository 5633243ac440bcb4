import { corrupt } from './binary-error.js';
import type { View } from './view.js';

const TIMES_THE_FILE = 16;
const AT_LEAST = 1 << 20;

/**
 * Tables can point at the same bytes again and again, and so make a small file cost without limit.
 * Readers charge the bytes that they go through here, which keeps time and memory linear in its size.
 */
export class Budget {
  private left: number;

  constructor(fileSize: number) {
    this.left = fileSize * TIMES_THE_FILE + AT_LEAST;
  }

  spend(bytes: number, what: string): void {
    this.left -= bytes;
    if (!(this.left >= 0)) throw corrupt(`${what} describes far more than the file holds`);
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
