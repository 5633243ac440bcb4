import { Cursor } from '../cursor.js';
import { readEhFrame } from '../eh-frame.js';
import type { UnwindRange } from '../image.js';
import type { View } from '../view.js';
import { Command, contentsOf, type MachFile, tableOf } from './file.js';

const COMPRESSED_PAGE = 3;

/** The list of function starts, with bit 0 set for Thumb. */
export function readFunctionStarts(file: MachFile, base: bigint): bigint[] {
  const cursor = new Cursor(tableOf(file, Command.functionStarts, 8, 1, 'the list of function starts'));
  file.budget.count(cursor.view.length, cursor.view.what);
  const starts: bigint[] = [];
  for (let address = base, step; !cursor.done && (step = cursor.bigUleb());) starts.push((address += step));
  return starts;
}

export function readUnwindRanges(file: MachFile, base: bigint, starts: bigint[]): UnwindRange[] {
  // The unwind tables are the second choice. The compact one merges neighbours and splits large functions,
  // and some versions of lld copy `__eh_frame` without relocating it.
  if (starts.length > 0)
    return starts.map((address) => ({ address: file.architecture === 'arm' ? address & ~1n : address }));
  const named = (wanted: string) => file.sections.find(({ name }) => name === wanted);
  const [frames, compact] = [named('__eh_frame'), named('__unwind_info')];
  if (compact) return compactStarts(file, contentsOf(file, compact), base).map((address) => ({ address }));
  return frames ? readEhFrame(contentsOf(file, frames), frames.address) : [];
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
    file.budget.count(entries.length / entrySize, table.what);
    for (const entry of entries.entries(entrySize)) {
      starts.push(
        base + BigInt(compressed ? index.u32(at) + (entries.u32(entry) & 0xffffff) : entries.u32(entry)),
      );
    }
  }
  return starts;
}
