import type { Architecture } from '../architecture.js';
import type { Instruction } from '../instruction.js';
import { type Memory, NONE, signed, wrap } from '../memory.js';
import { wordDecoder } from './words.js';

const SP = 1;
const LR = 32;
const CTR = 33;
const RA_FIELD = 0x001f0000;
/** The linker may turn the load of a TOC entry into an `addi` that computes its content. */
const ALL_BUT_RT = ~0x03e00000;
const NOP = 0x60000000;
/** `ld r2` from the stack, which the linker puts in place of the nop after a call through a stub. */
const RESTORE_TOC = [0xe8410018 | 0, 0xe8410028 | 0];
const TRACEBACK_SIZE = 12;
const TRAP = 0x7fe00008;

/** Bytes moved by the D-form loads and stores, from opcode 32 (lwz) to 55 (stfdu). */
const WIDTHS = [4, 4, 1, 1, 4, 4, 1, 1, 2, 2, 2, 2, 2, 2, 4, 4, 4, 4, 8, 8, 4, 4, 8, 8];
/** The extended opcodes under 31 that write RA: logic, shifts, counts and extensions. */
const WRITES_RA = new Set([24, 26, 27, 28, 58, 60, 124, 284, 316, 412, 476, 508, 536, 539, 792, 794, 824]);
for (const code of [826, 827, 922, 954, 986]) WRITES_RA.add(code);
/** Those that write RT: arithmetic, indexed loads and moves from special registers. */
const WRITES_RT = new Set([8, 9, 10, 11, 19, 20, 40, 55, 73, 75, 84, 87, 104, 119, 136, 138, 200, 202, 232]);
for (const code of [233, 234, 235, 279, 339, 343, 457, 459, 489, 491, 534, 790]) WRITES_RT.add(code);
const INDEXED_LOAD_WIDTHS: Partial<Record<number, number>> = { 21: 8, 23: 4, 341: 4 };

function decodeBranch(word: number, into: Instruction, bits: 32 | 64): void {
  const opcode = word >>> 26;
  const links = (word & 1) !== 0;
  const always = opcode === 18 || (word & 0x02800000) === 0x02800000;
  const flow = links ? 'call' : always ? 'jump' : 'branch';
  if (opcode === 19) {
    const extended = (word >> 1) & 0x3ff;
    if (extended === 528) into.transferThrough(flow, CTR);
    else if (extended === 16 && links) into.transferThrough('call', LR);
    else if (extended === 16 && always) into.flow = 'return';
    return;
  }
  const offset = signed(word & ~3, opcode === 18 ? 26 : 16);
  const target = wrap((word & 2 ? 0 : into.address) + offset, bits);
  if (links && always && opcode === 16 && (offset === 4 || offset === 8)) {
    into.compute('counter', LR, NONE, into.address + 4, 0);
    // The word that it steps over is the distance to the GOT.
    if (offset === 8) [into.size, into.fieldAt, into.field, into.masked] = [8, 4, -1, 'always'];
  } else {
    into.transfer(flow, target, opcode === 18 ? 0x03fffffc : 0xfffc);
  }
}

function decodeExtended(word: number, into: Instruction): void {
  const rt = (word >> 21) & 31;
  const ra = (word >> 16) & 31;
  const rb = (word >> 11) & 31;
  const extended = (word >> 1) & 0x3ff;
  const special = rb !== 0 ? NONE : ra === 8 ? LR : ra === 9 ? CTR : NONE;
  const width = INDEXED_LOAD_WIDTHS[extended];
  if (extended === 266) into.add(rt, ra, rb);
  else if (extended === 444) into.compute(rt === rb ? 'move' : 'other', ra, rt, 0, 0);
  else if (extended === 339 && special !== NONE) {
    into.compute('move', rt, special, 0, 0);
    if (special === LR) into.frame = 'opens';
  } else if (extended === 467 && special !== NONE) {
    into.compute('move', special, rt, 0, 0);
    if (special === LR) into.frame = 'closes';
  } else if (width !== undefined) {
    into.compute('load', rt, ra === 0 ? NONE : ra, 0, 0);
    into.index = rb;
    into.width = width;
  } else if (word === TRAP) into.flow = 'stop';
  else if (WRITES_RA.has(extended)) into.result = ra;
  else if (WRITES_RT.has(extended) || (extended & 31) === 15) into.result = rt;
}

function decodeMemory(word: number, into: Instruction): void {
  const opcode = word >>> 26;
  const rt = (word >> 21) & 31;
  const ra = (word >> 16) & 31;
  const isDouble = opcode > 55;
  const field = isDouble ? 0xfffc : 0xffff;
  const loads = opcode < 36 || (opcode >= 40 && opcode < 44) || opcode === 58;
  into.compute(
    loads ? 'load' : 'access',
    loads ? rt : NONE,
    ra === 0 ? NONE : ra,
    signed(word & field, 16),
    field,
  );
  into.width = isDouble ? (word & 2 ? 4 : 8) : (WIDTHS[opcode - 32] ?? 0);
  into.relaxedField = opcode === 58 ? ALL_BUT_RT : RA_FIELD;
  if (opcode === 36 || opcode === 62) into.source = rt;
  const updates = isDouble ? (word & 3) === 1 : (opcode & 1) === 1 && opcode !== 47;
  if (updates && ra === SP) into.frame = rt === SP ? 'opens' : 'none';
  else if (updates) into.clobbers = 1 << ra;
}

function decodeWord(word: number, into: Instruction, bits: 32 | 64): void {
  const opcode = word >>> 26;
  const rt = (word >> 21) & 31;
  const ra = (word >> 16) & 31;
  const immediate = signed(word, 16);
  if (word === NOP || word === 0x60420000) into.padding = true;
  else if (bits === 64 && RESTORE_TOC.includes(word)) into.padding = true;
  else if (opcode === 14 && rt === SP) into.moveStack(immediate);
  else if (opcode === 14) {
    into.compute(ra === 0 ? 'constant' : 'addImmediate', rt, ra === 0 ? NONE : ra, immediate, 0xffff);
    into.relaxedField = bits === 64 ? ALL_BUT_RT : RA_FIELD;
  } else if (opcode === 15) {
    into.compute(ra === 0 ? 'upper' : 'addUpper', rt, ra === 0 ? NONE : ra, immediate << 16, 0xffff);
  } else if (opcode === 16 || opcode === 18 || opcode === 19) decodeBranch(word, into, bits);
  else if (opcode === 31) decodeExtended(word, into);
  else if ((opcode >= 32 && opcode <= 55) || opcode === 58 || opcode === 62) decodeMemory(word, into);
  else if (opcode === 7 || opcode === 8 || opcode === 12 || opcode === 13) into.result = rt;
  else if (opcode >= 20 && opcode <= 30) into.result = ra;
  else if (opcode === 0) {
    into.flow = 'invalid';
    into.padding = word === 0;
  }
}

/** A 64-bit function ends in a traceback table, which begins with a zero word. Other zeros are padding. */
function followsCode(address: number, memory: Memory): boolean {
  const last = memory.read(address - 4, 4) | 0;
  const word = last === NOP || RESTORE_TOC.includes(last) ? memory.read(address - 8, 4) | 0 : last;
  return word === TRAP || (word >>> 26 >= 16 && word >>> 26 <= 19);
}

export const powerpc32: Architecture = {
  decoder: (region, memory) => wordDecoder(region, memory, (word, into) => decodeWord(word, into, 32)),
  alignment: 4,
  stackPointer: SP,
  framePointer: 31,
  scratchRegisters: [2, 11, 12, CTR],
  callClobbers: 1 << 3,
  hasLinkRegister: true,
  globalRegister: 13,
  threadRegister: 2,
  stubRegister: 30,
  hashMasksAddresses: true,
  relaxes: true,
};

export const powerpc64: Architecture = {
  ...powerpc32,
  decoder: (region, memory) =>
    wordDecoder(region, memory, (word, into) => {
      if (word === 0 && followsCode(into.address, memory)) [into.flow, into.size] = ['data', TRACEBACK_SIZE];
      else decodeWord(word, into, 64);
    }),
  globalRegister: 2,
  threadRegister: 13,
  entryRegister: 12,
  stubRegister: undefined,
};
