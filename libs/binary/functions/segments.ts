import type { Declared } from './declared.js';
import type { Area } from './image-memory.js';

export interface Range {
  start: number;
  end: number;
}

export interface Gap extends Range {
  area: Area;
}

/** Code that no table describes, from one certain start or end of a function to the next. */
export interface Segment extends Gap {
  /** Whether a function is known to begin at `start`. */
  isStart: boolean;
  thumb: boolean | undefined;
}

/** What is left of the gaps without the ranges. Both are in rising order of start. */
export function subtract(gaps: Gap[], ranges: Range[]): Gap[] {
  const left: Gap[] = [];
  let next = 0;
  let covered = 0;
  for (const { area, start, end } of gaps) {
    covered = Math.max(covered, start);
    for (let range = ranges[next]; range && range.start < end; range = ranges[++next]) {
      if (range.start > covered) left.push({ area, start: covered, end: range.start });
      covered = Math.max(covered, range.end);
    }
    if (covered < end) left.push({ area, start: covered, end });
  }
  return left;
}

/** The position of the first range that ends after an address. The ranges rise and do not overlap. */
export function firstEndingAfter(ranges: Range[], address: number): number {
  let low = 0;
  for (let high = ranges.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (ranges[middle]!.end <= address) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function covers(ranges: Range[], address: number): boolean {
  return (ranges[firstEndingAfter(ranges, address)]?.start ?? Infinity) <= address;
}

export function cutAtStarts(gaps: Gap[], starts: Declared['starts'], alignment: number): Segment[] {
  const sorted = Float64Array.from([...starts.keys()].filter((start) => start % alignment === 0)).sort();
  const segments: Segment[] = [];
  let next = 0;
  for (const gap of gaps) {
    for (let start = Math.ceil(gap.start / alignment) * alignment; start < gap.end;) {
      while (next < sorted.length && sorted[next]! <= start) next++;
      const end = Math.min(gap.end, sorted[next] ?? Infinity);
      segments.push({ area: gap.area, start, end, isStart: starts.has(start), thumb: starts.get(start) });
      start = end;
    }
  }
  return segments;
}
