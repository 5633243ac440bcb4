import { Layout } from '../../layout.js';
import { MIPS_GP_BIAS, mipsGp, TOC_BIAS } from '../base-registers.js';
import { type ElfFile, type Section, SectionFlag, SectionType } from '../file.js';
import { kindOf } from '../regions.js';
import { ABSOLUTE, type ElfSymbol, UNDEFINED } from '../symbols.js';
import type { InputSection, Link } from './link.js';

/** These must lie within 32 KB of the register that points into the GOT. */
const SMALL_DATA = /^\.(toc|sdata|sbss|lit[48])/;
const SEGMENT_GAP = 0x10000;
/** What the linker itself defines. */
const GOT = '_GLOBAL_OFFSET_TABLE_';
const BASES = new Set([GOT, '.TOC.', '_gp_disp', '__gnu_local_gp', '_gp']);

export function isLoaded({ flags }: Section): boolean {
  return (flags & SectionFlag.allocate) !== 0;
}

export function isExternal({ name, section }: ElfSymbol): boolean {
  return (
    section <= UNDEFINED &&
    section !== ABSOLUTE &&
    name.length > 0 &&
    !BASES.has(name.toString('latin1', 0, 32))
  );
}

/** Gives sections and symbols their addresses. As in a real program, variables lie near the GOT and constants do not. */
export function layOut(elf: ElfFile, sections: InputSection[], symbols: ElfSymbol[]): Link {
  const layout = new Layout(elf.encoding, elf.architecture);
  const loaded = sections.filter(({ header }) => isLoaded(header));
  const place = (group: Group) => {
    for (const section of loaded.filter(({ header }) => groupOf(header) === group)) {
      const { header, view } = section;
      const size = header.type === SectionType.zeros ? header.size : view.length;
      section.address = layout.place(
        { name: header.name, kind: kindOf(header), size, bytes: view.bytes },
        header.alignment,
      );
    }
  };
  place('constants');
  const start = layout.skip(SEGMENT_GAP);
  place('small');
  const got = layout.placeGot(loaded.reduce((sum, section) => sum + section.relocations().length, 0));
  place('variables');
  const missing = symbols.filter(isExternal);
  const externals = layout.placeExternals(missing.map(({ name }) => name));

  const mips = elf.architecture.startsWith('mips');
  const globalPointer =
    mips || elf.architecture === 'ppc64' ? start + Number(mips ? MIPS_GP_BIAS : TOC_BIAS) : got;
  for (const symbol of symbols) {
    const name = symbol.section === UNDEFINED ? symbol.name.toString('latin1', 0, 32) : '';
    if (BASES.has(name)) symbol.value = BigInt(name === GOT ? got : globalPointer);
    else symbol.value += BigInt(sections[symbol.section]?.address ?? 0);
  }
  missing.forEach((symbol, index) => (symbol.value = BigInt(externals[index]!.address)));
  return {
    elf,
    layout,
    sections,
    symbols,
    got,
    globalPointer,
    assumedGp: mips ? Number(mipsGp(elf) ?? 0) : 0,
  };
}

type Group = 'constants' | 'small' | 'variables';

function groupOf({ name, flags }: Section): Group {
  if (SMALL_DATA.test(name)) return 'small';
  return flags & SectionFlag.write && name !== '.opd' && !name.startsWith('.data.rel.ro')
    ? 'variables'
    : 'constants';
}
