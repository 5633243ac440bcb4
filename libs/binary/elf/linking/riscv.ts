import { patch } from '../../fields.js';
import { LITTLE_ENDIAN, View } from '../../view.js';
import { type Fixup, type Link, type Relocator, threadOffset, writeAddress } from './link.js';

export const R = {
  NONE: 0,
  '32': 1,
  '64': 2,
  BRANCH: 16,
  JAL: 17,
  CALL: 18,
  CALL_PLT: 19,
  GOT_HI20: 20,
  TLS_GOT_HI20: 21,
  TLS_GD_HI20: 22,
  PCREL_HI20: 23,
  PCREL_LO12_I: 24,
  PCREL_LO12_S: 25,
  HI20: 26,
  LO12_I: 27,
  LO12_S: 28,
  TPREL_HI20: 29,
  TPREL_LO12_I: 30,
  TPREL_LO12_S: 31,
  TPREL_ADD: 32,
  ADD8: 33,
  SUB8: 37,
  SUB64: 40,
  ALIGN: 43,
  RVC_BRANCH: 44,
  RVC_JUMP: 45,
  RELAX: 51,
  '32_PCREL': 57,
};

/** Where the bits of an offset go in an instruction: from, to and how many. */
type Scatter = [number, number, number][];
const SCATTERS: Record<number, Scatter> = {
  [R.BRANCH]: [
    [12, 31, 1],
    [5, 25, 6],
    [1, 8, 4],
    [11, 7, 1],
  ],
  [R.JAL]: [
    [20, 31, 1],
    [1, 21, 10],
    [11, 20, 1],
    [12, 12, 8],
  ],
  [R.RVC_BRANCH]: [
    [8, 12, 1],
    [3, 10, 2],
    [6, 5, 2],
    [1, 3, 2],
    [5, 2, 1],
  ],
  [R.RVC_JUMP]: [
    [11, 12, 1],
    [4, 11, 1],
    [8, 9, 2],
    [10, 8, 1],
    [6, 7, 1],
    [7, 6, 1],
    [1, 3, 3],
    [5, 2, 1],
  ],
};
const LOAD: Scatter = [[0, 20, 12]];
const STORE: Scatter = [
  [5, 25, 7],
  [0, 7, 5],
];

export const relocateRiscv: Relocator = (section, fixups, link) => {
  const { view } = section;
  const code = new View(view.bytes, view.what, LITTLE_ENDIAN);
  const upper = (at: number, value: number) => patch(code, at, 0xfffff000, value + 0x800);
  // The lower half of a distance names the instruction with the upper half, not the target.
  const distances = new Map<number, number>();
  for (const fixup of fixups) {
    const target = upperTarget(fixup, link);
    if (target === undefined) continue;
    distances.set(fixup.place, target - fixup.place);
    upper(fixup.at, target - fixup.place);
  }
  for (const fixup of fixups) {
    const { type, at, place } = fixup;
    const value = fixup.target.address + (fixup.addend ?? 0);
    const branch = SCATTERS[type];
    if (branch) scatter(code, at, branch, value - place);
    else if (type === R['32'] || type === R['64']) writeAddress(section, fixup, 4 * type, value, link);
    else if (type === R['32_PCREL']) view.write(at, 4, value - place);
    else if (type === R.CALL || type === R.CALL_PLT) {
      upper(at, value - place);
      scatter(code, at + 4, LOAD, value - place);
    } else if (type === R.PCREL_LO12_I || type === R.PCREL_LO12_S) {
      scatter(
        code,
        at,
        type === R.PCREL_LO12_I ? LOAD : STORE,
        (distances.get(fixup.target.address) ?? 0) + (fixup.addend ?? 0),
      );
    } else if (type === R.HI20) upper(at, value);
    else if (type === R.LO12_I || type === R.LO12_S)
      scatter(code, at, type === R.LO12_I ? LOAD : STORE, value);
    else if (type === R.TPREL_LO12_I || type === R.TPREL_LO12_S) {
      scatter(code, at, type === R.TPREL_LO12_I ? LOAD : STORE, threadOffset(fixup));
    } else if (type >= R.ADD8 && type <= R.SUB64) {
      const size = 1 << ((type - R.ADD8) & 3);
      view.write(at, size, view.big(at, size) + BigInt(type < R.SUB8 ? value : -value));
    }
  }
};

function upperTarget(fixup: Fixup, { layout }: Link): number | undefined {
  const { type, target, addend = 0 } = fixup;
  if (type === R.PCREL_HI20) return target.address + addend;
  if (type === R.GOT_HI20) return layout.slot(target);
  return type === R.TLS_GOT_HI20 || type === R.TLS_GD_HI20
    ? layout.slot({ address: threadOffset(fixup) })
    : undefined;
}

function scatter(code: View, at: number, parts: Scatter, value: number): void {
  const size = (code.u8(at) & 3) === 3 ? 4 : 2;
  let instruction = code.unsigned(at, size);
  for (const [from, to, count] of parts) {
    const mask = (1 << count) - 1;
    instruction = (instruction & ~(mask << to)) | (((value >> from) & mask) << to);
  }
  code.write(at, size, instruction);
}
