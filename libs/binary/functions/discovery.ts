import { type Fingerprint, fingerprint, NONE, type TableJump } from '#hash';
import { unsupported } from '../binary-error.js';
import type { Declared, Placed } from './declared.js';
import type { ImageMemory } from './image-memory.js';
import { spanOfCases } from './jump-tables.js';
import { partition } from './partition.js';
import type { Readers } from './readers.js';
import type { Resolver } from './resolver.js';
import { type Segment, type Sweep, sweep } from './sweep.js';

/** Each round can use the calls and jump tables that the last one found. Real files settle in three or four. */
const MAX_ROUNDS = 6;
/** About 60 MB of code without symbols or unwind tables. */
const MAX_RUNS = 3_000_000;
const MAX_FUNCTIONS = 1_000_000;

export interface Analysed extends Placed, Fingerprint {}

type Starts = Declared['starts'];
type Gap = Pick<Segment, 'area' | 'start' | 'end'>;

function gapsBetween(extents: Placed[], memory: ImageMemory): Gap[] {
  const gaps: Gap[] = [];
  let next = 0;
  for (const area of memory.areas) {
    if (area.kind !== 'code') continue;
    let start = area.address;
    for (let extent = extents[next]; extent?.area === area; extent = extents[++next]) {
      if (extent.start > start) gaps.push({ area, start, end: extent.start });
      start = Math.max(start, extent.end);
    }
    if (start < area.address + area.size) gaps.push({ area, start, end: area.address + area.size });
  }
  return gaps;
}

function cutAtStarts(gaps: Gap[], starts: Starts, alignment: number): Segment[] {
  const sorted = Float64Array.from(starts.keys())
    .filter((start) => start % alignment === 0)
    .sort();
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

/** Finds and fingerprints every function: the declared ones, and those in the gaps between them. */
export function discover(
  declared: Declared,
  memory: ImageMemory,
  readers: Readers,
  resolver: Resolver,
): Analysed[] {
  const analyse = (placed: Placed): Analysed => ({
    ...placed,
    ...fingerprint(readers.of(placed.area), placed),
  });
  const isArm = memory.machine === 'arm';
  const known = declared.extents.map(analyse);
  const gaps = gapsBetween(declared.extents, memory);
  if (!gaps[0]) return known;
  const { alignment, hasLinkRegister } = readers.of(gaps[0].area).architecture;

  let sweeps = new Map<number, Segment & Sweep>();
  let found = new Map<number, Analysed>();
  const tableJumps = new Map<number, TableJump>();

  function sweepAll(functions: Analysed[]): void {
    const starts: Starts = new Map(declared.starts);
    function noteCall(target: number): void {
      const thumb = isArm && target % 2 === 1;
      const start = target - Number(thumb);
      if (starts.get(start) === undefined) starts.set(start, thumb);
    }
    for (const { uses } of functions)
      for (const { how, target, width } of uses) if (how === 'call' && width === 0) noteCall(target);
    for (const { calls } of sweeps.values()) calls.forEach(noteCall);

    const previous = sweeps;
    let runCount = 0;
    sweeps = new Map();
    for (const segment of cutAtStarts(gaps, starts, alignment)) {
      const old = previous.get(segment.start);
      const isSame =
        old?.end === segment.end && old.thumb === segment.thumb && old.isStart === segment.isStart;
      const swept = isSame
        ? old
        : { ...segment, ...sweep(segment, readers.of(segment.area), memory, MAX_RUNS - runCount) };
      runCount += swept.runs.length;
      if (swept.runs.length > 0) sweeps.set(segment.start, swept);
    }
  }

  /** Returns whether any function's bounds changed. */
  function partitionAll(functions: Analysed[]): boolean {
    const referenced = new Set<number>();
    const stuck = new Set<number>();
    for (const { start, leaves, uses } of functions) {
      if (!leaves) stuck.add(start);
      for (const { how, target } of uses) if (how === 'address') referenced.add(target);
    }
    for (const { table } of tableJumps.values()) referenced.add(table);
    const neverReturns = (callee: number): boolean =>
      callee !== NONE && (stuck.has(callee) || resolver.isExit(callee));
    const isPointedAt = (address: number): boolean => referenced.has(address);
    const jumps = [...tableJumps.values()].sort((a, b) => b.from - a.from);

    const previous = found;
    let changed = false;
    found = new Map();
    for (const swept of sweeps.values()) {
      const ties: number[] = [];
      while ((jumps.at(-1)?.from ?? Infinity) < swept.end) {
        const jump = jumps.pop()!;
        if (jump.from >= swept.start) ties.push(...spanOfCases(jump, swept, referenced, memory));
      }
      const extents = partition(swept, { hasLinkRegister, ties, neverReturns, isPointedAt });
      if (found.size + extents.length > MAX_FUNCTIONS)
        throw unsupported('a file of over a million unlisted functions');
      for (const extent of extents) {
        const old = previous.get(extent.start);
        const isSame = old?.end === extent.end && old.thumb === extent.thumb;
        const analysed = isSame ? old : analyse({ ...extent, area: swept.area });
        changed ||= !isSame;
        found.set(extent.start, analysed);
        for (const jump of analysed.tableJumps) tableJumps.set(jump.from, jump);
      }
    }
    return changed;
  }

  let functions = known;
  sweepAll(functions);
  for (let round = 0, changed = sweeps.size > 0; changed && round < MAX_ROUNDS; round++) {
    sweepAll(functions);
    changed = partitionAll(functions);
    functions = known.concat([...found.values()]);
  }
  return functions.sort((a, b) => a.start - b.start);
}
