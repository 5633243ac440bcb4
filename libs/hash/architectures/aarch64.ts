import type { Architecture } from '../architecture.js';
import type { Instruction } from '../instruction.js';
import { NONE, type Region, signed, wrap } from '../memory.js';
import { wordDecoder } from './words.js';

const SP = 31;
const LR = 30;
const FP = 29;
const IMM12 = 0x003ffc00;
const IMM16 = 0x001fffe0;
const IMM19 = 0x00ffffe0;
const NOP = 0xd503201f | 0;
const PACIASP = 0xd503233f | 0;
const BTI_C = 0xd503245f | 0;

/** Register 31 is the zero register in most places. */
const general = (register: number): number => (register === SP ? NONE : register);

function decodeImmediate(word: number, into: Instruction, next: number): void {
  const rd = word & 31;
  const rn = (word >> 5) & 31;
  into.result = general(rd);
  if ((word & 0x1f000000) === 0x10000000) {
    const offset = signed(((word >> 3) & 0x1ffffc) | ((word >> 29) & 3), 21);
    const page = into.address - (into.address % 4096);
    into.target = wrap(word < 0 ? page + offset * 4096 : into.address + offset, 64);
    // Against erratum 843419 the linker turns an ADRP at the end of a page into an ADR of that page.
    const wasPage = word < 0 || (into.target % 4096 === 0 && into.address - page >= 0xff8);
    into.compute(wasPage ? 'page' : 'address', general(rd), NONE, 0, 0x60ffffe0);
    into.relaxedField = 1 << 31;
    into.masked = 'always';
  } else if ((word & 0x3f800000) === 0x11000000) {
    const shifted = (word & 0x400000) !== 0;
    const amount = ((word >> 10) & 0xfff) * (shifted ? 4096 : 1) * (word & 0x40000000 ? -1 : 1);
    if (rd === SP) into.moveStack(amount);
    else if (amount >= 0) into.compute(shifted ? 'addUpper' : 'addImmediate', rd, rn, amount, IMM12);
  } else if ((word & 0x7fe00000) === 0x52a00000 && (next & 0x7fe0001f) === (0x72800000 | rd)) {
    // MOVZ of the upper half, then MOVK of the lower: the order of linkers, for a thread-local offset.
    into.compute('upper', general(rd), NONE, 0, IMM16);
    into.linked = 'offset';
  } else if ((word & 0x7fe00000) === 0x72800000) {
    into.compute('addImmediate', general(rd), general(rd), (word >> 5) & 0xffff, IMM16);
  }
}

function decodeBranch(word: number, into: Instruction): void {
  const relative = (offset: number): number => wrap(into.address + offset * 4, 64);
  if ((word & 0x7c000000) === 0x14000000) {
    into.transfer(word < 0 ? 'call' : 'jump', relative(signed(word, 26)), 0x03ffffff);
  } else if (word >>> 24 === 0x54 || (word & 0x7e000000) === 0x34000000) {
    into.transfer('branch', relative(signed(word >> 5, 19)), IMM19);
  } else if ((word & 0x7e000000) === 0x36000000) {
    into.transfer('branch', relative(signed(word >> 5, 14)), 0x0007ffe0);
  } else if (word >>> 25 === 0x6b) {
    const kind = (word >> 21) & 7;
    if (kind < 2) into.transferThrough(kind === 0 ? 'jump' : 'call', (word >> 5) & 31);
    else into.flow = 'return';
  } else if (word >>> 21 === 0x6a1 || word >>> 21 === 0x6a2) {
    into.flow = 'stop';
  } else if (word >>> 21 === 0x6a9) {
    into.result = general(word & 31);
    if (word >>> 5 === 0xd53bd040 >>> 5) into.operation = 'threadPointer';
  } else if (word === PACIASP || word === BTI_C) {
    into.frame = 'opens';
  } else {
    into.padding = word === NOP;
  }
}

function decodeSavedPair(word: number, into: Instruction): void {
  const loads = (word & 0x400000) !== 0;
  const rt = general(word & 31);
  into.compute(loads ? 'load' : 'access', loads ? rt : NONE, (word >> 5) & 31, signed(word >> 15, 7) * 8, 0);
  into.source = loads ? NONE : rt;
  into.paired = general((word >> 10) & 31);
  into.width = 8;
}

function decodeMemory(word: number, into: Instruction): void {
  const rt = general(word & 31);
  const rn = (word >> 5) & 31;
  const isVector = (word & 0x04000000) !== 0;
  if ((word & 0x3b000000) === 0x18000000) {
    const width = 4 << (isVector ? word >>> 30 : (word >> 30) & 1);
    into.compute(isVector ? 'access' : 'load', isVector ? NONE : rt, NONE, 0, IMM19);
    into.target = wrap(into.address + signed(word >> 5, 19) * 4, 64);
    into.width = into.literalSize = width;
    into.masked = 'always';
  } else if ((word & 0x38000000) === 0x38000000) {
    const opc = (word >> 22) & 3;
    const loads = !isVector && opc !== 0;
    const width = isVector && opc >= 2 ? 16 : 1 << (word >>> 30);
    const operation = loads ? 'load' : 'access';
    if (loads) into.result = rt;
    into.width = width;
    if (word & 0x01000000) {
      into.compute(operation, into.result, rn, ((word >> 10) & 0xfff) * width, IMM12);
      if (!loads && !isVector) into.source = rt;
    } else if ((word & 0x00200c00) === 0x00200800) {
      into.compute(operation, into.result, rn, 0, 0);
      into.index = general((word >> 16) & 31);
    } else if ((word & 0x00200400) === 0x400 && rn === SP) {
      into.moveStack(signed(word >> 12, 9));
    }
    if (!isVector && rn === SP && rt === LR) into.frame = loads ? 'closes' : 'opens';
  } else if ((word & 0x38000000) === 0x28000000) {
    if (!isVector && word & 0x400000) into.clobbers = (1 << (word & 31)) | (1 << ((word >> 10) & 31));
    if (rn === SP && word & 0x800000) into.moveStack(signed(word >> 15, 7));
    else if (!isVector && word < 0 && (rn === SP || rn === FP)) decodeSavedPair(word, into);
    if (!isVector && rn === SP && (rt === LR || ((word >> 10) & 31) === LR))
      into.frame = word & 0x400000 ? 'closes' : 'opens';
  } else if (!isVector && word & 0x400000) {
    into.result = rt;
  }
}

function decodeRegister(word: number, into: Instruction): void {
  const rd = general(word & 31);
  const rm = general((word >> 16) & 31);
  if ((word & 0x7fe0ffe0) === 0x2a0003e0) into.compute('move', rd, rm, 0, 0);
  else if (word >>> 24 === 0x8b) into.add(rd, general((word >> 5) & 31), rm);
  // A conditional compare has flags where the others name their result.
  else if ((word & 0x1fe00000) !== 0x1a400000) into.result = rd;
}

function decodeWord(word: number, into: Instruction, next: number): void {
  if ((word & 0x1c000000) === 0x10000000) decodeImmediate(word, into, next);
  else if ((word & 0x1c000000) === 0x14000000) decodeBranch(word, into);
  else if ((word & 0x0a000000) === 0x08000000) decodeMemory(word, into);
  else if ((word & 0x0e000000) === 0x0a000000) decodeRegister(word, into);
  else if (word >>> 16 === 0) {
    into.flow = 'stop';
    into.padding = word === 0;
  }
}

/**
 * The other cure for erratum 843419: the linker moves a load or store that follows such an ADRP to a
 * veneer, which jumps back. The hash sees the jump, and the rest of the analysis what was moved.
 */
function undoVeneer(into: Instruction, { address: start, bytes }: Region): void {
  const { address, target } = into;
  if (target < start || target + 8 > start + bytes.length) return;
  const moved = bytes.readInt32LE(target - start);
  const back = 0x14000000 | (((address - target) / 4) & 0x03ffffff);
  if (bytes.readInt32LE(target + 4 - start) !== back || (moved & 0x3b000000) !== 0x39000000) return;
  into.reset(address, 4);
  decodeMemory(moved, into);
  into.movedTo = target;
}

export const aarch64: Architecture = {
  decoder: (region, memory) =>
    wordDecoder(region, memory, (word, into, next) => {
      decodeWord(word, into, next);
      if (into.flow === 'jump' && into.address % 4096 <= 4) undoVeneer(into, region);
    }),
  alignment: 4,
  stackPointer: SP,
  framePointer: FP,
  scratchRegisters: [16, 17],
  callClobbers: 1 | (1 << LR),
  hasLinkRegister: true,
  hashMasksAddresses: true,
};
