import { Cursor } from '../cursor.js';
import { readEncodedPointer } from '../eh-frame.js';
import type { Memory } from '../regions.js';
import type { View } from '../view.js';
import { contentsOf, type ElfFile, sectionNamed, SectionFlag, SectionType } from './file.js';
import { holdsRelocations } from './relocations.js';
import { type ElfSymbol, readSymbols, readSymbolSection } from './symbols.js';

export const Tag = {
  pltRelocationsSize: 2,
  pltGot: 3,
  hash: 4,
  names: 5,
  symbols: 6,
  rela: 7,
  namesSize: 10,
  init: 12,
  fini: 13,
  pltRelocationType: 20,
  pltRelocations: 23,
  gnuHash: 0x6ffffef5,
  ppcGot: 0x70000000,
  mipsLocalSlots: 0x7000000a,
  mipsSymbolCount: 0x70000011,
  mipsFirstGlobal: 0x70000013,
} as const;
const SegmentType = { dynamic: 2, frameHeader: 0x6474e550, armIndex: 0x70000001 };
/** The tags of a table's address and size, and the type of section that would hold it. */
const RELOCATION_TAGS = [
  [7, 8, SectionType.rela],
  [17, 18, SectionType.rel],
  [36, 35, SectionType.relr],
  [0x6000000f, 0x60000010, SectionType.androidRel],
  [0x60000011, 0x60000012, SectionType.androidRela],
  [0x6fffe000, 0x6fffe001, SectionType.androidRelr],
] as const;
const ARRAY_TAGS = [
  [25, 27, SectionType.initArray],
  [26, 28, SectionType.finiArray],
  [32, 33, SectionType.preinitArray],
] as const;

export interface Table {
  type: number;
  address: bigint;
  view: View;
}

/** What the loader and the unwinder read of a linked file. */
export interface Tables {
  dynamicSymbols: ElfSymbol[];
  relocations: Table[];
  /** Of constructors and destructors. */
  arrays: Table[];
  frames?: Table;
  armIndex?: Table;
}

export function readDynamicTags(elf: ElfFile): Map<number, bigint> {
  const tags = new Map<number, bigint>();
  const segment = elf.segments.find(({ type }) => type === SegmentType.dynamic);
  if (!segment?.fileSize || sectionNamed(elf, '.dynamic')?.type === SectionType.zeros) return tags;
  const table = elf.view.part(segment.offset, segment.fileSize, 'the dynamic segment');
  const word = elf.encoding.pointerSize;
  for (const at of table.entries(2 * word)) {
    if (table.size(at) === 0) break;
    tags.set(table.size(at), table.address(at + word));
  }
  return tags;
}

export function tablesOfSections(elf: ElfFile): Tables {
  const loaded = elf.sections.filter(({ flags }) => flags & SectionFlag.allocate);
  const tables = (wanted: (name: string, type: number) => boolean) =>
    loaded
      .filter(({ name, type }) => wanted(name, type))
      .map((section) => ({ type: section.type, address: section.address, view: contentsOf(elf, section) }));
  return {
    dynamicSymbols: readSymbolSection(
      elf,
      loaded.find(({ type }) => type === SectionType.dynamicSymbols),
    ),
    relocations: tables((_, type) => holdsRelocations(type)),
    arrays: tables((name, type) => ARRAY_TAGS.some((tags) => tags[2] === type) || /^\.[cd]tors$/.test(name)),
    frames: tables((name) => name === '.eh_frame')[0],
    armIndex: tables((name) => name === '.ARM.exidx')[0],
  };
}

/** For a file without section headers, which the loader does not need. */
export function tablesOfSegments(elf: ElfFile, memory: Memory, tags: Map<number, bigint>): Tables {
  const tables = (list: readonly (readonly [number, number, number])[], what: string) =>
    list.flatMap(([addressTag, sizeTag, type]) => {
      const [address, size] = [tags.get(addressTag), tags.get(sizeTag)];
      return address && size ? [{ type, address, view: memory.part(address, Number(size), what) }] : [];
    });
  const pltType = tags.get(Tag.pltRelocationType) === BigInt(Tag.rela) ? SectionType.rela : SectionType.rel;
  const plt = [Tag.pltRelocations, Tag.pltRelocationsSize, pltType] as const;
  const index = elf.segments.find(({ type }) => type === SegmentType.armIndex && elf.architecture === 'arm');
  return {
    dynamicSymbols: dynamicSymbols(elf, memory, tags),
    relocations: tables([...RELOCATION_TAGS, plt], 'a table of dynamic relocations'),
    arrays: tables(ARRAY_TAGS, 'a table of constructors'),
    frames: framesOfHeader(elf, memory),
    armIndex: index && {
      type: SectionType.program,
      address: index.address,
      view: elf.view.part(index.offset, index.fileSize, 'the unwind index'),
    },
  };
}

function framesOfHeader(elf: ElfFile, memory: Memory): Table | undefined {
  const segment = elf.segments.find(({ type }) => type === SegmentType.frameHeader);
  if (!segment?.fileSize) return undefined;
  const header = memory.from(segment.address, 'the unwind header');
  const address = readEncodedPointer(new Cursor(header, 4), header.u8(1), segment.address);
  let view = memory.from(address, 'the unwind table');
  // The table need not end in a zero, but the header's index shows which entry is its last.
  const INDEXED = [0x03, 0x3b];
  if (header.u8(2) === INDEXED[0] && header.u8(3) === INDEXED[1]) {
    const index = header.part(12, header.u32(8) * 8, 'the unwind index');
    let last = 0;
    for (const at of index.entries(8))
      last = Math.max(last, Number(segment.address - address) + index.i32(at + 4));
    view = view.part(0, last + 4 + view.u32(last), view.what);
  }
  return { type: SectionType.program, address, view };
}

function dynamicSymbols(elf: ElfFile, memory: Memory, tags: Map<number, bigint>): ElfSymbol[] {
  const [address, names] = [tags.get(Tag.symbols), tags.get(Tag.names)];
  if (!address || !names) return [];
  const entrySize = elf.encoding.pointerSize === 8 ? 24 : 16;
  return readSymbols(
    elf,
    memory.part(address, countSymbols(elf, memory, tags) * entrySize, 'the dynamic symbol table'),
    memory.part(names, Number(tags.get(Tag.namesSize) ?? 0), 'the table of dynamic names'),
  );
}

/** Only the hash tables tell how many symbols there are. */
function countSymbols(elf: ElfFile, memory: Memory, tags: Map<number, bigint>): number {
  const [plain, gnu] = [tags.get(Tag.hash), tags.get(Tag.gnuHash)];
  if (plain) return memory.from(plain, 'the hash table').u32(4);
  if (!gnu) return Number(elf.architecture.startsWith('mips') ? (tags.get(Tag.mipsSymbolCount) ?? 0) : 0);
  const table = memory.from(gnu, 'the GNU hash table');
  const bucketsAt = 16 + table.u32(8) * elf.encoding.pointerSize;
  const buckets = table.part(bucketsAt, table.u32(0) * 4, 'the list of buckets');
  const firstHashed = table.u32(4);
  let last = 0;
  for (const at of buckets.entries(4)) last = Math.max(last, buckets.u32(at));
  if (last >= firstHashed) {
    while ((table.u32(bucketsAt + buckets.length + (last - firstHashed) * 4) & 1) === 0) last++;
    return last + 1;
  }
  // With nothing exported, GNU ld's table leaves out the imports too; it puts the names next.
  const gap = Number(tags.get(Tag.names)! - tags.get(Tag.symbols)!);
  return firstHashed > 1 || gap < 0
    ? firstHashed
    : Math.floor(gap / (elf.encoding.pointerSize === 8 ? 24 : 16));
}
