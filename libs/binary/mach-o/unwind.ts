import { Cursor } from '../cursor.js';
import { readEhFrame } from '../eh-frame.js';
import type { UnwindRange } from '../image.js';
import type { View } from '../view.js';
import { Command, contentsOf, type MachFile, tableOf } from './file.js';

const COMPRESSED_PAGE = 3;

/** The list of function starts, with bit 0 set for Thumb. */
export function readFunctionStarts(file: MachFile, base: bigint): bigint[] {
  const cursor = new Cursor(tableOf(file, Command.functionStarts, 8, 1, 'the list of function starts'));
  const starts: bigint[] = [];
  for (let address = base, step; !cursor.done && (step = cursor.bigUleb());) starts.push((address += step));
  return starts;
}

export function readUnwindRanges(file: MachFile, base: bigint, starts: bigint[]): UnwindRange[] {
  const named = (wanted: string) => file.sections.find(({ name }) => name === wanted);
  const [frames, compact] = [named('__eh_frame'), named('__unwind_info')];
  const ranges = frames ? readEhFrame(contentsOf(file, frames), frames.address) : [];
  // The compact table merges neighbours and splits large functions, so it is the second choice.
  const listed =
    starts.length > 0 || !compact ? starts : compactStarts(file, contentsOf(file, compact), base);
  const sized = new Set(ranges.map(({ address }) => address));
  const addresses = listed.map((address) => (file.architecture === 'arm' ? address & ~1n : address));
  return ranges.concat(addresses.filter((address) => !sized.has(address)).map((address) => ({ address })));
}

function compactStarts(file: MachFile, table: View, base: bigint): bigint[] {
  if (table.length === 0) return [];
  const starts: bigint[] = [];
  const index = table.part(table.u32(20), table.u32(24) * 12, 'the index of pages');
  for (const at of index.entries(12)) {
    if (index.u32(at + 4) === 0) continue;
    const page = table.from(index.u32(at + 4), 'a page of unwind entries');
    const compressed = page.u32(0) === COMPRESSED_PAGE;
    const entrySize = compressed ? 4 : 8;
    const entries = page.part(page.u16(4), page.u16(6) * entrySize, 'a list of unwind entries');
    file.budget.spend(entries.length * 8, table.what);
    for (const entry of entries.entries(entrySize)) {
      starts.push(
        base + BigInt(compressed ? index.u32(at) + (entries.u32(entry) & 0xffffff) : entries.u32(entry)),
      );
    }
  }
  return starts;
}
