import { highAdjusted, patch } from '../../fields.js';
import type { View } from '../../view.js';
import { SymbolType } from '../symbols.js';
import { type Fixup, type InputSection, type Link, type Relocator, writeAddress } from './link.js';
import { BASE_REGISTER, NOP, Opcode, patchOffset } from './powerpc-instructions.js';
import { relocateThreadLocal } from './powerpc-thread-local.js';

/** The two widths share their numbers, or else use ones that the other leaves free. */
const R = {
  ADDR32: 1,
  ADDR16_LO: 4,
  ADDR16_HI: 5,
  ADDR16_HA: 6,
  REL24: 10,
  REL14: 11,
  GOT16: 14,
  GOT16_LO: 15,
  GOT16_HA: 17,
  PLTREL24: 18,
  LOCAL24PC: 23,
  REL32: 26,
  ADDR64: 38,
  REL64: 44,
  TOC16: 47,
  TOC16_LO: 48,
  TOC16_HA: 50,
  TOC: 51,
  GOT16_DS: 58,
  GOT16_LO_DS: 59,
  TOC16_DS: 63,
  TOC16_LO_DS: 64,
  REL16_LO: 250,
  REL16_HA: 252,
};
const TOC_REGISTER = 2;

export const relocatePowerPc: Relocator = (section, fixups, link) => {
  const { view } = section;
  const wide = link.elf.architecture === 'ppc64';
  let rewritten = -1;
  for (const fixup of fixups) {
    if (fixup.at === rewritten) continue;
    const { type, at, place, target, addend = 0 } = fixup;
    const value = target.address + addend;
    switch (type) {
      case R.ADDR32:
      case R.ADDR64:
        writeAddress(section, fixup, type === R.ADDR64 ? 8 : 4, value, link);
        break;
      case R.TOC:
        view.write(at, 8, link.globalPointer);
        break;
      case R.REL32:
      case R.REL64:
        view.write(at, type === R.REL64 ? 8 : 4, value - place);
        break;
      case R.REL24:
      case R.LOCAL24PC:
        patch(view, at, 0x3fffffc, codeOf(fixup, link) - place);
        break;
      case R.PLTREL24:
        patch(view, at, 0x3fffffc, target.address - place);
        break;
      case R.REL14:
        patch(view, at, 0xfffc, codeOf(fixup, link) - place);
        break;
      case R.ADDR16_LO:
        view.write(at, 2, value);
        break;
      case R.ADDR16_HI:
      case R.ADDR16_HA:
        view.write(at, 2, type === R.ADDR16_HA ? highAdjusted(value) : value >> 16);
        break;
      case R.REL16_HA:
      case R.REL16_LO: {
        // A static program sets its TOC pointer with `lis`, rather than from the function's own address.
        const absolute = wide && target.address === link.globalPointer;
        const result = absolute ? target.address : value - place;
        if (absolute && type === R.REL16_HA) patch(view, at & ~3, BASE_REGISTER, 0);
        view.write(at, 2, type === R.REL16_HA ? highAdjusted(result) : result);
        break;
      }
      case R.GOT16:
      case R.GOT16_DS:
      case R.GOT16_LO:
      case R.GOT16_LO_DS:
      case R.GOT16_HA:
        relocateFromToc(view, fixup, link.layout.slot(target) - link.globalPointer, wide);
        break;
      case R.TOC16:
      case R.TOC16_DS:
      case R.TOC16_LO:
      case R.TOC16_LO_DS:
      case R.TOC16_HA:
        relocateToc(view, fixup, link);
        break;
      default:
        if (relocateThreadLocal(view, fixup, wide)) rewritten = at;
    }
  }
};

/** Where a branch lands: past the setting of the TOC pointer, or at the code that a descriptor names. */
function codeOf({ symbol, target, addend = 0 }: Fixup, link: Link): number {
  const holder = link.sections[symbol.section];
  const value = target.address + addend;
  if (holder?.header.name === '.opd') return targetOfEntry(holder, value, link) ?? value;
  return link.elf.architecture === 'ppc64' && !target.external
    ? value + (((1 << (symbol.other >> 5)) >> 2) << 2)
    : value;
}

const entriesOf = new WeakMap<InputSection, Map<number, number>>();

/** What an entry of `.opd` or `.toc` will point at, unless the loader decides that. */
function targetOfEntry(table: InputSection, address: number, { symbols }: Link): number | undefined {
  let entries = entriesOf.get(table);
  if (!entries) {
    entries = new Map();
    for (const { type, offset, symbol: index, addend = 0n } of table.relocations()) {
      const symbol = symbols[index];
      if (type !== R.ADDR64 || !symbol || symbol.type === SymbolType.indirect) continue;
      entries.set(table.address + Number(offset), Number(symbol.value + addend));
    }
    entriesOf.set(table, entries);
  }
  return entries.get(address);
}

/** The linker computes an address that it knows, rather than load it from the TOC. */
function relocateToc(view: View, fixup: Fixup, link: Link): void {
  const { type, at, symbol, target, addend = 0 } = fixup;
  const holder = link.sections[symbol.section];
  const paired = type === R.TOC16_HA || type === R.TOC16_LO_DS;
  const known =
    paired && holder?.header.name === '.toc'
      ? targetOfEntry(holder, target.address + addend, link)
      : undefined;
  if (known !== undefined && type === R.TOC16_LO_DS) patch(view, at & ~3, 0xfc000003, Opcode.addi << 26);
  relocateFromToc(view, fixup, (known ?? target.address + addend) - link.globalPointer, true);
}

/** Where the lower half of an offset suffices, a 64-bit linker blanks the instruction that adds the upper. */
function relocateFromToc(view: View, { type, at }: Fixup, offset: number, wide: boolean): void {
  const instruction = at & ~3;
  const near = wide && highAdjusted(offset) === 0;
  if (type === R.GOT16_HA || type === R.TOC16_HA) {
    if (near) view.write(instruction, 4, NOP);
    else view.write(at, 2, highAdjusted(offset));
    return;
  }
  if (near) patch(view, instruction, BASE_REGISTER, TOC_REGISTER << 16);
  patchOffset(view, instruction, offset);
}
