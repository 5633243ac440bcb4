import { corrupt } from '../binary-error.js';
import type { Image } from '../image.js';
import type { Memory } from '../regions.js';
import type { View } from '../view.js';
import { Command, type MachFile, tableOf } from './file.js';
import { withoutUnderscore } from './symbols.js';

const NO_CHAIN = 0xffff;
/** `DYLD_CHAINED_PTR_*`: those of programs and libraries. Kernels and firmware have others. */
const Format = { arm64e: 1, plain: 2, offset: 6, arm64eOffset: 9, arm64eWide: 12 };

interface Link {
  /** Bytes to the next link, or 0. */
  next: bigint;
  ordinal?: number;
  target?: bigint;
}

/** Since macOS 12 a pointer's own bytes say what it points at, and where the next pointer is. */
export function readChainedFixups(
  file: MachFile,
  memory: Memory,
  base: bigint,
  slots: Pick<Image, 'pointers' | 'imports'>,
): void {
  const data = tableOf(file, Command.chainedFixups, 8, 1, 'the chained fixups');
  if (data.length === 0 || file.encoding.pointerSize !== 8) return;
  const names = importedNames(file, data);
  const starts = data.from(data.u32(4), 'the list of chains');
  const segments = starts.part(4, starts.u32(0) * 4, 'the list of segments');
  for (const entry of segments.entries(4)) {
    if (segments.u32(entry) === 0) continue;
    const segment = starts.from(segments.u32(entry), "a segment's chains");
    const format = segment.u16(6);
    if (!Object.values(Format).includes(format)) continue;
    const pages = file.budget.table(segment.part(22, segment.u16(20) * 2, 'the list of pages'));
    for (const page of pages.entries(2)) {
      if (pages.u16(page) === NO_CHAIN) continue;
      let slot = base + segment.u64(8) + BigInt((page / 2) * segment.u16(4) + pages.u16(page));
      for (let next = 1n; next > 0n; slot += next) {
        file.budget.count(1, data.what);
        const link = decodeLink(memory.part(slot, 8, 'a chained fixup').u64(0), format, base);
        const name = names[link.ordinal ?? -1];
        if (link.target !== undefined) slots.pointers.set(slot, link.target);
        else if (name) slots.imports.set(slot, name);
        else throw corrupt('a chained fixup names no import');
        next = link.next;
      }
    }
  }
}

function importedNames(file: MachFile, data: View): Buffer[] {
  const entrySize = [4, 8, 16][data.u32(20) - 1];
  if (!entrySize || data.u32(24) !== 0) throw corrupt('the chained fixups list imports in an unknown way');
  const table = data.part(data.u32(8), data.u32(16) * entrySize, 'the table of imports');
  const names = data.from(data.u32(12), 'the imported names');
  file.budget.count(table.length / entrySize, table.what);
  return Array.from(table.entries(entrySize), (at) =>
    withoutUnderscore(file.budget.string(names, entrySize === 16 ? table.u32(at + 4) : table.u32(at) >>> 9)),
  );
}

function decodeLink(raw: bigint, format: number, base: bigint): Link {
  const bits = (from: number, count: number) => BigInt.asUintN(count, raw >> BigInt(from));
  if (format === Format.plain || format === Format.offset) {
    const next = bits(51, 12) * 4n;
    if (bits(63, 1)) return { next, ordinal: Number(bits(0, 24)) };
    return { next, target: bits(0, 36) + (format === Format.offset ? base : 0n) };
  }
  const next = bits(51, 11) * 8n;
  if (bits(62, 1)) return { next, ordinal: Number(bits(0, format === Format.arm64eWide ? 24 : 16)) };
  const signed = bits(63, 1) === 1n;
  return { next, target: signed ? base + bits(0, 32) : bits(0, 43) + (format === Format.arm64e ? 0n : base) };
}
