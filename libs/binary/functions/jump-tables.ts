import { NONE, type TableJump, wrap } from '#hash';
import type { ImageMemory } from './image-memory.js';
import type { Range } from './segments.js';

const MAX_CASES = 4096;

/**
 * The furthest cases of a jump, in both directions. Its table ends where the next thing that code refers
 * to begins, or at an entry that leads out of the segment.
 */
export function spanOfCases(
  { from, table, width, base }: TableJump,
  segment: Range,
  isReferenced: (address: number) => boolean,
  memory: ImageMemory,
): { first: number; last: number; tableEnd: number } {
  let [first, last, at] = [from, from, table];
  for (; (width === 4 || width === 8) && at < table + MAX_CASES * width; at += width) {
    if (at > table && isReferenced(at)) break;
    const stored = base === 0 && width * 8 === memory.bits ? memory.pointer(at) : memory.read(at, width);
    const target = wrap(base + (width === 4 && base !== 0 ? stored | 0 : stored), memory.bits);
    if (stored === NONE || target <= segment.start || target >= segment.end) break;
    first = Math.min(first, target);
    last = Math.max(last, target);
  }
  return { first, last, tableEnd: at };
}
