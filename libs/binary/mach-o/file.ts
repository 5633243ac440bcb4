import { corrupt, describeSection, unsupported } from '../binary-error.js';
import { Budget } from '../budget.js';
import type { Architecture, DebugData, Region } from '../image.js';
import { type Encoding, View, WHOLE_FILE } from '../view.js';

export const MACH_OBJECT = 1;
export const Command = {
  segment: 0x1,
  symbols: 0x2,
  thread: 0x5,
  dynamicSymbols: 0xb,
  wideSegment: 0x19,
  uuid: 0x1b,
  encryption: 0x21,
  loaderInfo: 0x22,
  functionStarts: 0x26,
  main: 0x28,
  wideEncryption: 0x2c,
  chainedFixups: 0x34,
} as const;
export const SectionType = {
  pointers: 6,
  lazyPointers: 7,
  stubs: 8,
  constructors: 9,
  destructors: 10,
  constructorOffsets: 0x16,
} as const;

const MAGICS = [0xfeedface, 0xfeedfacf];
const ARCHITECTURES: Record<number, Architecture> = {
  7: 'x86',
  0x1000007: 'x86-64',
  12: 'arm',
  0x100000c: 'aarch64',
  0x200000c: 'aarch64',
  18: 'ppc',
  0x1000012: 'ppc64',
};
const ZERO_FILLED = [1, 0xc, 0x12];
const Attribute = { instructions: 0x80000400, debug: 0x02000000 };
const REQUIRED_BY_LOADER = 0x80000000;

export interface Section {
  name: string;
  segment: string;
  address: bigint;
  size: number;
  offset: number;
  alignment: number;
  relocationsAt: number;
  relocationCount: number;
  type: number;
  flags: number;
  /** For stubs and pointers: where their entries start in the table of indirect symbols. */
  firstIndirect: number;
  stubSize: number;
}

export interface Segment {
  name: string;
  address: bigint;
}

export interface MachFile {
  view: View;
  encoding: Encoding;
  budget: Budget;
  type: number;
  flags: number;
  architecture: Architecture;
  segments: Segment[];
  sections: Section[];
  /** The last load command of each kind. */
  commands: Map<number, View>;
}

export function isMachO(bytes: Buffer): boolean {
  return (
    bytes.length >= 4 && (MAGICS.includes(bytes.readUInt32LE(0)) || MAGICS.includes(bytes.readUInt32BE(0)))
  );
}

export function architectureOf(cpuType: number): Architecture | undefined {
  return ARCHITECTURES[cpuType];
}

export function readMachFile(bytes: Buffer): MachFile {
  const littleEndian = bytes[0] !== 0xfe;
  const word = bytes[littleEndian ? 0 : 3] === 0xcf ? 8 : 4;
  const encoding: Encoding = { littleEndian, pointerSize: word };
  const view = new View(bytes, WHOLE_FILE, encoding);
  const header = view.part(0, 24 + word, 'the Mach-O header');
  const architecture = architectureOf(header.u32(4));
  if (!architecture) throw unsupported(`the architecture (CPU type ${header.u32(4)})`);
  const file: MachFile = {
    view,
    encoding,
    budget: new Budget(bytes.length),
    type: header.u32(12),
    flags: header.u32(24),
    architecture,
    segments: [],
    sections: [],
    commands: new Map(),
  };
  const list = view.part(header.length, header.u32(20), 'the list of load commands');
  for (let at = 0, left = header.u32(16); left > 0; left--) {
    const command = list.part(at, list.u32(at + 4), 'a load command');
    if (command.length < 8) throw corrupt('a load command is too short');
    const kind = command.u32(0) & ~REQUIRED_BY_LOADER;
    if (kind === (word === 8 ? Command.wideSegment : Command.segment)) readSegment(file, command);
    else file.commands.set(kind, command);
    at += command.length;
  }
  return file;
}

function readSegment(file: MachFile, command: View): void {
  const word = file.encoding.pointerSize;
  const text = (view: View, at: number) => view.paddedString(at, 16).toString('latin1');
  file.segments.push({ name: text(command, 8), address: command.address(24) });
  // Nothing else would notice a file that is cut off in its last segment.
  file.view.part(command.size(24 + 2 * word), command.size(24 + 3 * word), 'a segment');
  const entrySize = word === 8 ? 80 : 68;
  const table = command.part(40 + 4 * word, command.u32(32 + 4 * word) * entrySize, 'a table of sections');
  for (const at of table.entries(entrySize)) {
    const field = (index: number) => table.u32(at + 32 + 2 * word + 4 * index);
    file.sections.push({
      name: text(table, at),
      segment: text(table, at + 16),
      address: table.address(at + 32),
      size: table.size(at + 32 + word),
      offset: field(0),
      alignment: 2 ** field(1),
      relocationsAt: field(2),
      relocationCount: field(3),
      type: field(4) & 0xff,
      flags: field(4),
      firstIndirect: field(5),
      stubSize: field(6),
    });
  }
}

/** The bytes that a load command locates, with an offset at `at` and then a count. */
export function tableOf(file: MachFile, kind: number, at: number, entrySize: number, what: string): View {
  const command = file.commands.get(kind);
  const size = command ? command.u32(at + 4) * entrySize : 0;
  return file.view.part(size && command!.u32(at), size, what);
}

export function contentsOf(file: MachFile, { name, type, offset, size }: Section): View {
  // A debug file repeats the program's sections, without their bytes.
  const stored = offset > 0 && !ZERO_FILLED.includes(type);
  return file.budget.table(file.view.part(stored ? offset : 0, stored ? size : 0, describeSection(name)));
}

export function isMapped({ flags, segment }: Section): boolean {
  return !(flags & Attribute.debug) && segment !== '__DWARF';
}

export function kindOf({ name, segment, type, flags }: Section): Region['kind'] {
  if (type === SectionType.stubs || name === '__stub_helper' || name === '__objc_stubs') return 'stubs';
  if (flags & Attribute.instructions) return 'code';
  if (type === SectionType.pointers || type === SectionType.lazyPointers) return 'slots';
  return segment === '__TEXT' || segment === '__DATA_CONST' || name === '__const' ? 'constants' : 'variables';
}

export function describeMachO({ architecture, encoding }: MachFile) {
  return { format: 'mach-o', architecture, ...encoding, littleEndianCode: encoding.littleEndian } as const;
}

export function readDebugData(
  file: MachFile,
  contents = (section: Section) => contentsOf(file, section),
): DebugData {
  return {
    section(name) {
      const section = file.sections.find((each) => each.name === `__debug_${name}`.slice(0, 16));
      return section && contents(section).bytes;
    },
    id: file.commands.get(Command.uuid)?.bytes.subarray(8, 24),
  };
}
