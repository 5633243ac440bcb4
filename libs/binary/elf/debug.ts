import { inflateSync } from 'node:zlib';
import { corrupt, unsupported } from '../binary-error.js';
import { readDebugLink } from '../debug-link.js';
import type { DebugData } from '../image.js';
import { BIG_ENDIAN, View } from '../view.js';
import { contentsOf, type ElfFile, type Section, sectionNamed, SectionFlag } from './file.js';

const ZLIB = 1;
const MOST_GROWTH = 30;
const LARGEST_SECTION = 2 ** 31 - 1;

export function readDebugData(
  elf: ElfFile,
  contents = (section: Section) => unpackedContents(elf, section),
): DebugData {
  const note = sectionNamed(elf, '.note.gnu.build-id');
  const link = sectionNamed(elf, '.gnu_debuglink');
  return {
    section(name) {
      // An object may have further sections of the name, each in a group for one type.
      const section = elf.sections.find(
        (each) =>
          (each.name === `.debug_${name}` || each.name === `.zdebug_${name}`) &&
          !(each.flags & SectionFlag.grouped),
      );
      return section && contents(section);
    },
    id: note && contentsOf(elf, note).bytes.subarray(16),
    link: link && readDebugLink(contentsOf(elf, link)),
  };
}

export function unpackedContents(elf: ElfFile, section: Section): Buffer {
  const view = contentsOf(elf, section);
  if (section.name.startsWith('.zdebug_')) {
    return inflate(elf, view.from(12, view.what), Number(new View(view.bytes, view.what, BIG_ENDIAN).u64(4)));
  }
  if (!(section.flags & SectionFlag.compressed)) return view.bytes;
  const word = elf.encoding.pointerSize;
  if (view.u32(0) !== ZLIB) throw unsupported(`compression other than zlib, as of ${view.what},`);
  return inflate(elf, view.from(3 * word, view.what), view.size(word));
}

function inflate(elf: ElfFile, packed: View, size: number): Buffer {
  if (size > Math.min(LARGEST_SECTION, elf.view.length * MOST_GROWTH + 2 ** 20)) {
    throw corrupt(`${packed.what} claims to unpack to ${size} bytes`);
  }
  try {
    return inflateSync(packed.bytes, { maxOutputLength: size || 1, chunkSize: Math.max(size, 64) });
  } catch {
    throw corrupt(`${packed.what} cannot be unpacked`);
  }
}
