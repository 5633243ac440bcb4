import type { Architecture } from '../architecture.js';
import type { Instruction } from '../instruction.js';
import { NONE, signed, wrap } from '../memory.js';
import { wordDecoder } from './words.js';

const T9 = 25;
const GP = 28;
const SP = 29;
const RA = 31;
const REGION_SIZE = 2 ** 28;

/** Bytes moved, by opcode from 32 (lb) to 63 (sd). */
const WIDTHS = [
  1, 2, 4, 4, 1, 2, 4, 4, 1, 2, 4, 4, 8, 8, 4, 0, 4, 4, 4, 0, 8, 8, 8, 8, 4, 4, 4, 0, 8, 8, 8, 8,
];

const general = (register: number): number => (register === 0 ? NONE : register);

function decodeSpecial(word: number, into: Instruction): void {
  const rs = (word >> 21) & 31;
  const rt = (word >> 16) & 31;
  const rd = general((word >> 11) & 31);
  const code = word & 63;
  if (code === 8 || code === 9) {
    const links = code === 9 && rd !== NONE;
    if (!links && rs === RA) into.flow = 'return';
    else into.transferThrough(links ? 'call' : 'jump', rs);
    into.delayed = true;
  } else if (code === 0x21 || code === 0x2d || (code === 0x25 && (rs === 0 || rt === 0))) {
    if (rs === 0 || rt === 0) into.compute('move', rd, general(rs | rt), 0, 0);
    else into.add(rd, rs, rt);
    // Linkers fill with `move at, at`.
    into.padding = word === 0x00200825;
  } else if (code === 13 && (word & 0x03ff0000) !== 0x00070000) {
    // `break 7` follows a test for division by zero.
    into.flow = 'stop';
  } else if (code === 0x34 && rs === 0 && rt === 0) {
    into.flow = 'stop';
  } else if (code === 12) {
    into.result = 2;
  } else if (code < 0x30 || code > 0x36) {
    into.result = rd;
    into.padding = word === 0;
  }
}

function decodeBranch(word: number, into: Instruction, bits: 32 | 64): void {
  const opcode = word >>> 26;
  const rs = (word >> 21) & 31;
  const rt = (word >> 16) & 31;
  const target = wrap(into.address + 4 + signed(word, 16) * 4, bits);
  if (opcode === 1 && rt & 16 && (target === into.address + 8 || (rt === 16 && rs === 0))) {
    into.compute('counter', RA, NONE, into.address + 8, 0);
    return;
  }
  const always = (opcode === 4 && rs === rt) || (opcode === 1 && rs === 0 && rt === 1);
  into.transfer(opcode === 1 && rt & 16 ? 'call' : always ? 'jump' : 'branch', target, 0xffff);
  into.delayed = true;
}

function decodeMemory(word: number, into: Instruction): void {
  const opcode = word >>> 26;
  const rs = (word >> 21) & 31;
  const rt = general((word >> 16) & 31);
  const loads = opcode < 40 || opcode === 48 || opcode === 52 || opcode === 55;
  into.compute(loads ? 'load' : 'access', loads ? rt : NONE, general(rs), signed(word, 16), 0xffff);
  into.width = WIDTHS[opcode - 32] ?? 8;
  if (opcode === 43 || opcode === 63) into.source = rt;
  if (into.source === RA) into.frame = 'saves';
  if (loads && rs === SP && (rt === RA || rt === GP)) into.frame = 'closes';
}

function decodeWord(word: number, into: Instruction, bits: 32 | 64): void {
  const opcode = word >>> 26;
  const rs = (word >> 21) & 31;
  const rt = general((word >> 16) & 31);
  const immediate = signed(word, 16);
  if (opcode === 0) decodeSpecial(word, into);
  else if (opcode === 2 || opcode === 3 || opcode === 29) {
    const region = Math.floor((into.address + 4) / REGION_SIZE) * REGION_SIZE;
    into.transfer(opcode === 2 ? 'jump' : 'call', region + (word & 0x03ffffff) * 4, 0x03ffffff);
    into.delayed = true;
  } else if (opcode === 1) {
    if ((word & 0x000c0000) === 0) decodeBranch(word, into, bits);
  } else if (opcode < 8 || (opcode >= 20 && opcode < 24) || ((opcode === 17 || opcode === 18) && rs === 8)) {
    decodeBranch(word, into, bits);
  } else if (opcode === 9 || opcode === 25) {
    if (rt === SP && rs === SP) into.moveStack(immediate);
    else into.compute(rs === 0 ? 'constant' : 'addImmediate', rt, general(rs), immediate, 0xffff);
  } else if (opcode === 15) {
    into.compute('upper', rt, NONE, immediate << 16, 0xffff);
    if (rt === GP) into.frame = 'opens';
  } else if (opcode >= 32 || opcode === 26 || opcode === 27) decodeMemory(word, into);
  else if (opcode < 15 || opcode === 24 || (opcode <= 18 && rs < 4)) into.result = rt;
  else if (opcode === 28) into.result = general((word >> 11) & 31);
  else if (opcode === 31) {
    into.result = (word & 0x3b) === 0x20 ? general((word >> 11) & 31) : rt;
    if ((word & 0xffff) === 0xe83b) into.operation = 'threadPointer';
  }
}

export const mips: Architecture = {
  decoder: (region, memory) =>
    wordDecoder(region, memory, (word, into) => decodeWord(word, into, memory.bits)),
  alignment: 4,
  stackPointer: SP,
  framePointer: 30,
  scratchRegisters: [15, 24, T9],
  globalRegister: GP,
  entryRegister: T9,
  callClobbers: (1 << 2) | (1 << RA),
  usualAddresses: [0x400000, 0x1000000],
  hasLinkRegister: true,
  hashMasksAddresses: true,
  hasPagedGot: true,
};
