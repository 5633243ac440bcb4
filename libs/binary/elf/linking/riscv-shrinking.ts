import { corrupt } from '../../binary-error.js';
import { patch } from '../../fields.js';
import { lastAtOrBefore } from '../../regions.js';
import { LITTLE_ENDIAN, View } from '../../view.js';
import { type ElfFile, SectionFlag } from '../file.js';
import type { Relocation } from '../relocations.js';
import { type ElfSymbol, SymbolType } from '../symbols.js';
import type { InputSection } from './link.js';
import { R } from './riscv.js';

const HAS_COMPRESSED = 1;
const [JAL, COMPRESSED_JUMP, COMPRESSED_CALL, NOP, COMPRESSED_NOP] = [0x6f, 0xa001, 0x2001, 0x13, 0x1];
const THREAD_REGISTER = 4;
const COMPRESSED_REACH = 2048;

interface Cut {
  at: number;
  size: number;
}

/** Maps a section's offsets to those after its cuts. */
type Shift = (offset: number) => number;

/**
 * A RISC-V linker shortens what it can once it knows the distances. This does so as in a program of
 * under 1 MB. Which variables end up within reach of `gp`, and which tail calls into other files
 * within 2 KB, cannot be known: those keep the longer form.
 */
export function shrinkRiscv(elf: ElfFile, sections: InputSection[], symbols: ElfSymbol[]): void {
  // As in the linker, shorter calls bring other calls within reach, and padding comes last.
  for (const findCuts of [shortenCalls, compressJumps, compressJumps, trimPadding]) {
    const shifts = new Map<number, Shift>();
    sections.forEach((section, index) => {
      if (!(section.header.flags & SectionFlag.execute) || section.view.length === 0) return;
      const code = new View(section.view.bytes, section.view.what, LITTLE_ENDIAN);
      const inSection = ({ symbol, addend = 0n }: Relocation) =>
        symbols[symbol]?.section === index ? Number(symbols[symbol].value + addend) : undefined;
      const cuts = findCuts(code, section.relocations(), inSection, elf);
      if (cuts.length > 0) shifts.set(index, cut(section, cuts));
    });
    if (shifts.size > 0) moveReferences(sections, symbols, shifts);
  }
}

/** The relocations that the next one marks as open to shortening. */
function relaxable(relocations: Relocation[]): Relocation[] {
  return relocations.filter(
    ({ offset }, index) =>
      relocations[index + 1]?.type === R.RELAX && relocations[index + 1]?.offset === offset,
  );
}

function shortenCalls(code: View, relocations: Relocation[]): Cut[] {
  const cuts: Cut[] = [];
  for (const relocation of relaxable(relocations)) {
    const { type } = relocation;
    const at = Number(relocation.offset);
    if (type === R.CALL || type === R.CALL_PLT) {
      code.write(at, 4, JAL | (code.u32(at + 4) & 0xf80));
      relocation.type = R.JAL;
      cuts.push({ at: at + 4, size: 4 });
    } else if (type === R.TPREL_HI20 || type === R.TPREL_ADD) {
      relocation.type = R.NONE;
      cuts.push({ at, size: 4 });
    } else if (type === R.TPREL_LO12_I || type === R.TPREL_LO12_S)
      patch(code, at, 0xf8000, THREAD_REGISTER << 15);
  }
  return cuts;
}

function compressJumps(
  code: View,
  relocations: Relocation[],
  inSection: (relocation: Relocation) => number | undefined,
  elf: ElfFile,
): Cut[] {
  if (!(elf.flags & HAS_COMPRESSED)) return [];
  return relaxable(relocations).flatMap((relocation) => {
    const at = Number(relocation.offset);
    const target = relocation.type === R.JAL ? inSection(relocation) : undefined;
    if (target === undefined || Math.abs(target - at) >= COMPRESSED_REACH) return [];
    const register = (code.u32(at) >> 7) & 0x1f;
    if (register > (elf.architecture === 'riscv32' ? 1 : 0)) return [];
    code.write(at, 2, register ? COMPRESSED_CALL : COMPRESSED_JUMP);
    relocation.type = R.RVC_JUMP;
    return [{ at: at + 2, size: 2 }];
  });
}

/** The assembler left the most padding that could be needed. */
function trimPadding(code: View, relocations: Relocation[]): Cut[] {
  const cuts: Cut[] = [];
  let [removed, end] = [0, 0];
  for (const { offset, addend } of relocations.filter(({ type }) => type === R.ALIGN)) {
    const [at, most] = [Number(offset), Number(addend ?? 0)];
    if (at < end || !code.holds(at, most)) throw corrupt(`padding lies outside ${code.what}`);
    end = at + most;
    const needed = (removed - at) & (2 ** Math.ceil(Math.log2(most + 1)) - 1);
    if (needed >= most) continue;
    for (let done = 0; done + 4 <= needed; done += 4) code.write(at + done, 4, NOP);
    if (needed & 2) code.write(at + needed - 2, 2, COMPRESSED_NOP);
    cuts.push({ at: at + needed, size: most - needed });
    removed += most - needed;
  }
  return cuts;
}

function cut(section: InputSection, cuts: Cut[]): Shift {
  const { view } = section;
  cuts.sort((a, b) => a.at - b.at);
  const kept: Buffer[] = [];
  const ends: { at: number; removed: number }[] = [];
  let from = 0;
  for (const { at, size } of cuts) {
    kept.push(view.part(from, at - from, 'a relocation').bytes);
    from = at + size;
    ends.push({ at, removed: (ends.at(-1)?.removed ?? 0) + size });
  }
  section.view = new View(
    Buffer.concat([...kept, view.from(from, 'a relocation').bytes]),
    view.what,
    view.encoding,
  );
  return (offset) => offset - (lastAtOrBefore(ends, ({ at }) => at < offset)?.removed ?? 0);
}

function moveReferences(sections: InputSection[], symbols: ElfSymbol[], shifts: Map<number, Shift>): void {
  for (const [index, shift] of shifts) {
    for (const relocation of sections[index]!.relocations())
      relocation.offset = BigInt(shift(Number(relocation.offset)));
  }
  for (const symbol of symbols) {
    const shift = shifts.get(symbol.section);
    if (!shift || symbol.type === SymbolType.section) continue;
    const start = Number(symbol.value);
    symbol.value = BigInt(shift(start));
    symbol.size = shift(start + symbol.size) - shift(start);
  }
}
