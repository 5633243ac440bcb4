import { BinaryError, corrupt } from '../binary-error.js';
import { NO_MACHINE_CODE } from '../foreign.js';
import type { Architecture, Image } from '../image.js';
import { Layout, type Target } from '../layout.js';
import { Memory } from '../regions.js';
import { View } from '../view.js';
import { hasDescriptors, MIPS_GP_BIAS, mipsGp, TOC_BIAS } from './base-registers.js';
import { readDebugData, unpackedContents } from './debug.js';
import { contentsOf, type ElfFile, type Section, SectionFlag, SectionType } from './file.js';
import { describeElf, readDescriptors } from './image.js';
import { relocateAarch64 } from './linking/aarch64.js';
import { relocateArm } from './linking/arm.js';
import type { Fixup, InputSection, Link, Relocator } from './linking/link.js';
import { relocateMips } from './linking/mips.js';
import { relocatePowerPc } from './linking/powerpc.js';
import { relocateRiscv } from './linking/riscv.js';
import { shrinkRiscv } from './linking/riscv-shrinking.js';
import { relocateX64 } from './linking/x86-64.js';
import { relocateX86 } from './linking/x86.js';
import { kindOf } from './regions.js';
import { readRelocations } from './relocations.js';
import {
  ABSOLUTE,
  type ElfSymbol,
  functionSymbols,
  mappingSymbols,
  readSymbolSection,
  UNDEFINED,
} from './symbols.js';
import { readUnwindRanges } from './unwind.js';

const RELOCATORS: Record<Architecture, Relocator> = {
  x86: relocateX86,
  'x86-64': relocateX64,
  aarch64: relocateAarch64,
  arm: relocateArm,
  ppc: relocatePowerPc,
  ppc64: relocatePowerPc,
  mips: relocateMips,
  mips64: relocateMips,
  riscv32: relocateRiscv,
  riscv64: relocateRiscv,
};
/** These must lie within 32 KB of the register that points into the GOT. */
const NEAR_THE_GOT = /^\.(toc|sdata|sbss|lit[48])/;
/** The symbols that the linker defines. */
const BASES = new Map([
  ['_GLOBAL_OFFSET_TABLE_', 'got'],
  ...['.TOC.', '_gp_disp', '__gnu_local_gp', '_gp'].map((name) => [name, 'pointer'] as const),
]);

/** Links an object file on its own, as GNU ld would into a static program. */
export function readElfObject(elf: ElfFile): Image {
  const { architecture, encoding } = elf;
  const symbols = readSymbolSection(
    elf,
    elf.sections.find(({ type }) => type === SectionType.symbols),
  );
  const sections = readInputSections(elf);
  if (architecture.startsWith('riscv')) shrinkRiscv(elf, sections, symbols);
  const layout = new Layout(encoding);
  const place = (near: boolean) => {
    for (const section of sections.filter(
      ({ header }) => isLoaded(header) && NEAR_THE_GOT.test(header.name) === near,
    )) {
      const { header, view } = section;
      const size = header.type === SectionType.zeros ? header.size : view.length;
      section.address = layout.place(
        { name: header.name, kind: kindOf(header), size, bytes: view.bytes },
        header.alignment,
      );
    }
  };
  const missing = symbols.filter(isExternal);
  if (missing.some(({ name }) => name.toString('latin1') === '__gnu_lto_slim')) {
    throw new BinaryError('unsupported', `the object ${NO_MACHINE_CODE}`);
  }
  place(false);
  const externals = layout.placeExternals(missing.map(({ name }) => name));
  const start = layout.placeGot(0);
  place(true);
  const got = layout.placeGot(
    sections.reduce((sum, { header, relocations }) => sum + (isLoaded(header) ? relocations().length : 0), 0),
  );
  const globalPointer = globalPointerOf(architecture, start);

  const targets = new Map<ElfSymbol, Target>(missing.map((symbol, index) => [symbol, externals[index]!]));
  for (const symbol of symbols) {
    const base = symbol.section === UNDEFINED ? BASES.get(symbol.name.toString('latin1')) : undefined;
    if (base) symbol.value = BigInt(base === 'got' ? got : (globalPointer ?? got));
    else symbol.value += BigInt(sections[symbol.section]?.address ?? 0);
  }
  const link: Link = {
    elf,
    layout,
    sections,
    symbols,
    got,
    globalPointer: globalPointer ?? got,
    assumedGp: architecture.startsWith('mips') ? Number(mipsGp(elf) ?? 0) : 0,
  };
  const relocate = (section: InputSection) => {
    const fixups = section.relocations().map(({ offset, type, symbol: index, addend }): Fixup => {
      const symbol = symbols[index];
      if (!symbol) throw corrupt(`a relocation of ${section.view.what} names no symbol`);
      const target = targets.get(symbol) ?? { address: Number(symbol.value) };
      const at = Number(offset);
      return {
        type,
        at,
        place: section.address + at,
        symbol,
        target,
        addend: addend === undefined ? undefined : Number(addend),
      };
    });
    RELOCATORS[architecture](section, fixups, link);
  };
  for (const section of sections) if (isLoaded(section.header)) relocate(section);

  const linked = layout.finish();
  const memory = new Memory(linked.regions, encoding);
  const descriptors = hasDescriptors(elf)
    ? readDescriptors(linked.regions, [], (address) => memory.pointer(address))
    : undefined;
  const facts = { architecture, regions: linked.regions, descriptors };
  return {
    ...describeElf(elf),
    ...linked,
    symbols: functionSymbols(symbols, facts),
    mappingSymbols: mappingSymbols(elf, symbols),
    unwindRanges: sections
      .filter(({ header }) => header.name === '.eh_frame')
      .flatMap(({ header: { type }, view, address }) =>
        readUnwindRanges({ frames: { type, view, address: BigInt(address) } }, facts),
      ),
    globalPointer: globalPointer === undefined ? undefined : BigInt(globalPointer),
    globalOffsetTable: BigInt(got),
    descriptors,
    debug: readDebugData(elf, (header) => {
      const section = sections[elf.sections.indexOf(header)]!;
      const view = new View(Buffer.from(unpackedContents(elf, header)), `section ${header.name}`, encoding);
      relocate({ ...section, view });
      return view.bytes;
    }),
  };
}

function globalPointerOf(architecture: Architecture, start: number): number | undefined {
  if (architecture === 'ppc64') return start + Number(TOC_BIAS);
  return architecture.startsWith('mips') ? start + Number(MIPS_GP_BIAS) : undefined;
}

function isLoaded({ flags }: Section): boolean {
  return (flags & SectionFlag.allocate) !== 0;
}

function isExternal({ name, section }: ElfSymbol): boolean {
  return (
    section <= UNDEFINED && section !== ABSOLUTE && name.length > 0 && !BASES.has(name.toString('latin1'))
  );
}

function readInputSections(elf: ElfFile): InputSection[] {
  const tables = new Map<number, Section>();
  for (const section of elf.sections) {
    if (section.type === SectionType.rel || section.type === SectionType.rela)
      tables.set(section.info, section);
  }
  return elf.sections.map((header, index) => {
    const { bytes, what } = isLoaded(header) ? contentsOf(elf, header) : elf.view.part(0, 0, 'a section');
    const table = tables.get(index);
    let relocations: ReturnType<InputSection['relocations']> | undefined;
    return {
      header,
      view: new View(Buffer.from(bytes), what, elf.encoding),
      address: 0,
      relocations: () =>
        (relocations ??= table ? [...readRelocations(elf, contentsOf(elf, table), table.type)] : []),
    };
  });
}
