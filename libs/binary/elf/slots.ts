import type { Architecture, Image } from '../image.js';
import type { Memory } from '../regions.js';
import type { ElfFile } from './file.js';
import { PACKED_RELATIVE, readRelocations } from './relocations.js';
import { type ElfSymbol, UNDEFINED } from './symbols.js';
import { type Tables, Tag } from './tables.js';

interface DynamicTypes {
  relative: number;
  indirect: number[];
  /** The symbol's address plus the addend. */
  absolute: number[];
  /** The symbol's address, whatever the slot held. */
  slot: number[];
}

const MIPS: DynamicTypes = { relative: 3, indirect: [128], absolute: [], slot: [127] };
const RISCV: DynamicTypes = { relative: 3, indirect: [58], absolute: [1, 2], slot: [5] };
const TYPES: Record<Architecture, DynamicTypes> = {
  x86: { relative: 8, indirect: [42], absolute: [1], slot: [6, 7] },
  'x86-64': { relative: 8, indirect: [37], absolute: [1, 10], slot: [6, 7] },
  aarch64: { relative: 1027, indirect: [1032], absolute: [257], slot: [1025, 1026] },
  arm: { relative: 23, indirect: [160], absolute: [2], slot: [21, 22] },
  ppc: { relative: 22, indirect: [248], absolute: [1], slot: [20, 21] },
  ppc64: { relative: 22, indirect: [247, 248], absolute: [38], slot: [20, 21] },
  mips: MIPS,
  mips64: MIPS,
  riscv32: RISCV,
  riscv64: RISCV,
};

export interface Slots extends Pick<Image, 'pointers' | 'imports'> {
  resolvers: bigint[];
}

/** What the loader would write into a linked file. */
export function readSlots(elf: ElfFile, memory: Memory, tables: Tables, tags: Map<number, bigint>): Slots {
  const slots: Slots = { pointers: new Map(), imports: new Map(), resolvers: [] };
  const types = TYPES[elf.architecture];
  const point = (slot: bigint, target: bigint) =>
    slots.pointers.set(slot, BigInt.asUintN(elf.encoding.pointerSize * 8, target));
  const bind = (slot: bigint, symbol: ElfSymbol | undefined, addend: bigint) => {
    if (!symbol) return;
    if (symbol.section !== UNDEFINED) point(slot, symbol.value + addend);
    else if (symbol.name.length > 0) slots.imports.set(slot, symbol.name);
  };
  for (const table of tables.relocations) {
    for (const relocation of readRelocations(elf, table.view, table.type)) {
      const { offset } = relocation;
      const type = types === MIPS && relocation.type > 0 ? relocation.type & 0xff : relocation.type;
      const symbol = tables.dynamicSymbols[relocation.symbol];
      const addend = relocation.addend ?? memory.pointer(offset) ?? 0n;
      if (type === PACKED_RELATIVE || (type === types.relative && relocation.symbol === 0))
        point(offset, addend);
      else if (type === types.relative || types.absolute.includes(type)) bind(offset, symbol, addend);
      else if (types.slot.includes(type)) bind(offset, symbol, relocation.addend ?? 0n);
      else if (types.indirect.includes(type)) {
        point(offset, addend);
        slots.resolvers.push(slots.pointers.get(offset)!);
      }
    }
  }

  // MIPS has no relocations for its GOT: local addresses come first, then a slot for each of the last symbols.
  const [got, locals, first] = [Tag.pltGot, Tag.mipsLocalSlots, Tag.mipsFirstGlobal].map((tag) =>
    tags.get(tag),
  );
  if (types === MIPS && got !== undefined && locals !== undefined && first !== undefined) {
    const word = BigInt(elf.encoding.pointerSize);
    tables.dynamicSymbols
      .slice(Number(first))
      .forEach((symbol, index) => bind(got + (locals + BigInt(index)) * word, symbol, 0n));
  }
  return slots;
}
