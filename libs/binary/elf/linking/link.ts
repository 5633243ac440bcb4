import type { Layout, Target } from '../../layout.js';
import type { View } from '../../view.js';
import type { ElfFile, Section } from '../file.js';
import type { Relocation } from '../relocations.js';
import type { ElfSymbol } from '../symbols.js';

export interface InputSection {
  header: Section;
  /** A copy of its bytes, to be patched. */
  view: View;
  /** 0 if it is not loaded. */
  address: number;
  relocations: () => Relocation[];
}

export interface Fixup {
  type: number;
  /** Its offset in the section, and its address. */
  at: number;
  place: number;
  symbol: ElfSymbol;
  target: Target;
  /** Absent where the patched bytes hold it. */
  addend?: number;
}

export interface Link {
  elf: ElfFile;
  layout: Layout;
  sections: InputSection[];
  symbols: ElfSymbol[];
  got: number;
  globalPointer: number;
  /** MIPS: the `gp` that the object's own offsets count from. */
  assumedGp: number;
}

/** Applies a section's relocations. One of an unknown type is left, and costs only its function a match. */
export type Relocator = (section: InputSection, fixups: Fixup[], link: Link) => void;

/** Writes an address, and notes it if it is a whole pointer. */
export function writeAddress(
  section: InputSection,
  fixup: Fixup,
  size: number,
  value: number,
  { layout }: Link,
): void {
  section.view.write(fixup.at, size, value);
  if (section.address && size === layout.encoding.pointerSize) layout.notePointer(fixup.place, value);
}

/** A thread-local variable's made-up distance from the thread pointer. Like most real ones it is small and not 0. */
export function threadOffset({ target, addend = 0 }: Fixup): number {
  return 0x10 + (((target.address >> 8) * 8 + (target.address & 0xff) + addend) & 0x3ff);
}
