import { corrupt } from '../binary-error.js';
import { Cursor } from '../cursor.js';
import type { View } from '../view.js';
import { type ElfFile, SectionType } from './file.js';

export interface Relocation {
  offset: bigint;
  /** 64-bit MIPS chains three types; they are the bytes of this number, from the lowest up. */
  type: number;
  symbol: number;
  /** Absent where the patched bytes hold it. */
  addend?: bigint;
}

/** The type of the entries of a RELR table, which are all relative. */
export const PACKED_RELATIVE = -1;

/** The entries of a table of any kind of relocations, or none if the type is another. */
export function readRelocations(elf: ElfFile, table: View, sectionType: number): Iterable<Relocation> {
  switch (sectionType) {
    case SectionType.rel:
    case SectionType.rela:
      return plain(elf, table, sectionType === SectionType.rela);
    case SectionType.relr:
    case SectionType.androidRelr:
      return bitmaps(elf, table);
    default:
      return androidGroups(elf, table, sectionType === SectionType.androidRela);
  }
}

export function holdsRelocations(sectionType: number): boolean {
  const { rel, rela, relr, androidRel, androidRela, androidRelr } = SectionType;
  return [rel, rela, relr, androidRel, androidRela, androidRelr].some((type) => type === sectionType);
}

function* plain(elf: ElfFile, table: View, withAddends: boolean): Generator<Relocation> {
  const word = elf.encoding.pointerSize;
  const entrySize = word * (withAddends ? 3 : 2);
  elf.budget.count(table.length / entrySize, table.what);
  for (const at of table.entries(entrySize)) {
    const offset = table.address(at);
    const addend = withAddends ? BigInt.asIntN(word * 8, table.address(at + 2 * word)) : undefined;
    if (word === 8 && elf.architecture === 'mips64') {
      yield { offset, addend, symbol: table.u32(at + 8), type: table.bytes.readUIntBE(at + 13, 3) };
    } else yield withInfo(elf, offset, table.address(at + word), addend);
  }
}

function withInfo(elf: ElfFile, offset: bigint, info: bigint, addend: bigint | undefined): Relocation {
  return elf.encoding.pointerSize === 8
    ? { offset, addend, symbol: Number(info >> 32n), type: Number(info & 0xffffffffn) }
    : { offset, addend, symbol: Number(info >> 8n), type: Number(info & 0xffn) };
}

function* bitmaps(elf: ElfFile, table: View): Generator<Relocation> {
  const word = elf.encoding.pointerSize;
  const step = BigInt(word);
  let next = 0n;
  for (const at of table.entries(word)) {
    const entry = table.address(at);
    const isAddress = (entry & 1n) === 0n;
    if (isAddress) next = entry;
    for (let bits = isAddress ? 1n : entry >> 1n, offset = next; bits > 0n; bits >>= 1n, offset += step) {
      if ((bits & 1n) === 0n) continue;
      elf.budget.count(1, table.what);
      yield { offset, type: PACKED_RELATIVE, symbol: 0 };
    }
    next += isAddress ? step : step * (step * 8n - 1n);
  }
}

const Shared = { info: 1, distance: 2, addend: 4 };
const HAS_ADDEND = 8;

function* androidGroups(elf: ElfFile, table: View, withAddends: boolean): Generator<Relocation> {
  if (table.bytes.toString('latin1', 0, 4) !== 'APS2') throw corrupt(`${table.what} is not packed as APS2`);
  const cursor = new Cursor(table, 4);
  let left = Number(cursor.bigSleb());
  elf.budget.count(Math.abs(left), table.what);
  let offset = cursor.bigSleb();
  let addend = 0n;
  while (left > 0) {
    const count = Number(cursor.bigSleb());
    if (count <= 0 || count > left) throw corrupt(`a group of ${table.what} has a wrong size`);
    const flags = Number(cursor.bigSleb() & 0xfn);
    const distance = flags & Shared.distance ? cursor.bigSleb() : undefined;
    const sharedInfo = flags & Shared.info ? cursor.bigSleb() : undefined;
    if (!(flags & HAS_ADDEND)) addend = 0n;
    else if (flags & Shared.addend) addend += cursor.bigSleb();
    for (let index = 0; index < count; index++) {
      offset += distance ?? cursor.bigSleb();
      const info = sharedInfo ?? cursor.bigSleb();
      if (flags & HAS_ADDEND && !(flags & Shared.addend)) addend += cursor.bigSleb();
      yield withInfo(elf, offset, info, withAddends ? addend : undefined);
    }
    left -= count;
  }
}
