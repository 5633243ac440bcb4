import type { Architecture, Decoder } from '../architecture.js';
import type { Instruction } from '../instruction.js';
import { type Memory, NONE, type Region, signed, wrap } from '../memory.js';

const RA = 1;
const SP = 2;
const TP = 4;
const T0 = 5;
const T1 = 6;
const UPPER_FIELD = 0xfffff000;
const I_FIELD = 0xfff00000;
const S_FIELD = 0xfe000f80;
const RS1_FIELD = 0x000f8000;

const general = (register: number): number => (register === 0 ? NONE : register);
/** Moves `count` bits from position `from` to position `to`. */
const move = (word: number, from: number, count: number, to: number): number =>
  ((word >>> from) & ((1 << count) - 1)) << to;

function jumpThrough(into: Instruction, link: number, register: number): void {
  // PLT entries link t1, for the dynamic linker to tell them apart.
  if (link !== 0 && link !== T1) into.transferThrough('call', register);
  else if (register === RA || register === T0) into.flow = 'return';
  else into.transferThrough('jump', register);
}

function accessMemory(into: Instruction, loads: boolean, register: number, width: number): void {
  into.width = width;
  if (loads) {
    into.operation = 'load';
    into.result = general(register);
    if (register === RA && into.base === SP) into.frame = 'closes';
  } else {
    into.source = general(register);
    if (register === RA && into.base === SP) into.frame = 'saves';
  }
}

function decodeWord(word: number, into: Instruction, bits: 32 | 64): void {
  const rd = (word >> 7) & 31;
  const rs1 = (word >> 15) & 31;
  const rs2 = (word >> 20) & 31;
  const funct = (word >> 12) & 7;
  const opcode = word & 127;
  if (opcode === 0x37) into.compute('upper', general(rd), NONE, word & UPPER_FIELD, UPPER_FIELD);
  else if (opcode === 0x17) {
    into.compute('page', general(rd), NONE, 0, UPPER_FIELD);
    into.target = wrap(into.address + (word & UPPER_FIELD), bits);
    into.masked = 'always';
  } else if (opcode === 0x6f) {
    const offset = move(word, 21, 10, 1) | move(word, 20, 1, 11) | (word & 0xff000) | ((word >> 31) << 20);
    into.transfer(rd === 0 ? 'jump' : 'call', wrap(into.address + offset, bits), UPPER_FIELD);
    // A call that links t0 goes to the routine that saves the registers.
    if (rd === T0) into.frame = 'opens';
  } else if (opcode === 0x67) jumpThrough(into, rd, rs1);
  else if (opcode === 0x63) {
    const offset = move(word, 8, 4, 1) | move(word, 25, 6, 5) | move(word, 7, 1, 11) | ((word >> 31) << 12);
    into.transfer('branch', wrap(into.address + offset, bits), S_FIELD);
  } else if (opcode === 0x03 || opcode === 0x07 || opcode === 0x23 || opcode === 0x27) {
    const stores = opcode > 0x20;
    const offset = stores ? ((word >> 25) << 5) | rd : word >> 20;
    into.compute('access', NONE, general(rs1), offset, stores ? S_FIELD : I_FIELD);
    into.relaxedField = RS1_FIELD;
    accessMemory(into, opcode === 0x03, opcode & 4 ? 0 : stores ? rs2 : rd, 1 << (funct & 3));
  } else if (opcode === 0x13 && funct === 0) {
    if (rd === SP && rs1 === SP) into.moveStack(word >> 20);
    else
      into.compute(rs1 === 0 ? 'constant' : 'addImmediate', general(rd), general(rs1), word >> 20, I_FIELD);
    into.relaxedField = RS1_FIELD;
    into.padding = word === 0x13;
  } else if (opcode === 0x33 && funct === 0 && word >>> 25 === 0)
    into.add(general(rd), general(rs1), general(rs2));
  else if (word === 0x00100073 || word === (0xc0001073 | 0)) into.flow = 'stop';
  else if (word === 0x73) into.result = 10;
  else if (
    opcode < 0x40 ||
    opcode === 0x73 ||
    (opcode === 0x53 && word >>> 28 >= 10 && !(word & (1 << 28)))
  ) {
    into.result = general(rd);
  }
}

function decodeQuadrant1(half: number, into: Instruction, bits: 32 | 64): void {
  const funct = half >> 13;
  const rd = (half >> 7) & 31;
  const small = signed(move(half, 12, 1, 5) | move(half, 2, 5, 0), 6);
  if (funct === 5 || (funct === 1 && bits === 32)) {
    const low = move(half, 3, 3, 1) | move(half, 11, 1, 4) | move(half, 2, 1, 5) | move(half, 7, 1, 6);
    const high = move(half, 6, 1, 7) | move(half, 9, 2, 8) | move(half, 8, 1, 10) | move(half, 12, 1, 11);
    into.transfer(funct === 5 ? 'jump' : 'call', wrap(into.address + signed(low | high, 12), bits), 0x1ffc);
  } else if (funct >= 6) {
    const low = move(half, 3, 2, 1) | move(half, 10, 2, 3) | move(half, 2, 1, 5);
    const offset = signed(low | move(half, 5, 2, 6) | move(half, 12, 1, 8), 9);
    into.transfer('branch', wrap(into.address + offset, bits), 0x1c7c);
  } else if (half === 1) into.padding = true;
  else if (rd === SP && (funct === 0 || funct === 3)) into.moveStack(half & 0x1000 ? -1 : 1);
  else if (funct === 3) into.compute('upper', general(rd), NONE, small << 12, 0x107c);
  else into.result = funct === 4 ? 8 + (rd & 7) : general(rd);
}

function decodeQuadrant2(half: number, into: Instruction, bits: 32 | 64): void {
  const funct = half >> 13;
  const rd = (half >> 7) & 31;
  const rs2 = (half >> 2) & 31;
  const isDouble = (funct & 1) === 1;
  if (funct === 4) {
    const adds = (half & 0x1000) !== 0;
    if (rs2 !== 0 && adds) into.add(general(rd), general(rd), rs2);
    else if (rs2 !== 0) into.compute('move', general(rd), rs2, 0, 0);
    else if (rd === 0) into.flow = 'stop';
    else jumpThrough(into, adds ? RA : 0, rd);
  } else if (funct & 2 && (bits === 64 || !isDouble)) {
    const loads = funct < 4;
    const scattered = loads ? move(half, 12, 1, 5) | move(half, 2, 5, 0) : move(half, 7, 6, 0);
    const rotated = isDouble ? 7 : 3;
    into.compute('access', NONE, SP, (scattered & ~rotated) | ((scattered & rotated) << 6), 0);
    accessMemory(into, loads, loads ? rd : rs2, isDouble ? 8 : 4);
  } else if (funct === 0) into.result = general(rd);
}

function decodeQuadrant0(half: number, into: Instruction, bits: 32 | 64): void {
  const funct = half >> 13;
  const rd = 8 + ((half >> 2) & 7);
  if (half === 0) {
    into.flow = 'stop';
    into.padding = true;
  } else if (funct === 0) into.result = rd;
  else if (funct === 2 || (funct === 3 && bits === 64)) {
    const low = funct === 2 ? move(half, 6, 1, 2) | move(half, 5, 1, 6) : move(half, 5, 2, 6);
    into.compute('load', rd, 8 + ((half >> 7) & 7), low | move(half, 10, 3, 3), 0);
    into.width = funct === 2 ? 4 : 8;
  }
}

function decoder({ address: start, bytes }: Region, { bits }: Memory): Decoder {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const { length } = bytes;
  return {
    decode(address, _thumb, into) {
      const at = address - start;
      const half = at + 2 > length ? 3 : view.getUint16(at, true);
      const quadrant = half & 3;
      into.reset(address, quadrant === 3 ? 4 : 2);
      if (quadrant === 0) decodeQuadrant0(half, into, bits);
      else if (quadrant === 1) decodeQuadrant1(half, into, bits);
      else if (quadrant === 2) decodeQuadrant2(half, into, bits);
      else if (at + 4 > length) into.flow = 'invalid';
      else {
        const word = view.getInt32(at, true);
        decodeWord(word, into, bits);
        if ((word & 127) !== 0x67 || at < 4) return;
        // AUIPC and JALR together are a direct call or jump.
        const previous = view.getInt32(at - 4, true);
        if ((previous & 0xfff) !== (0x17 | move(word, 15, 5, 7))) return;
        const target = wrap(address - 4 + (previous & UPPER_FIELD) + (word >> 20), bits);
        into.transfer(word & 0xf80 ? 'call' : 'jump', target, I_FIELD);
        into.masked = 'always';
        into.base = NONE;
      }
    },
  };
}

export const riscv: Architecture = {
  decoder,
  alignment: 2,
  stackPointer: SP,
  framePointer: 8,
  scratchRegisters: [T1, 28],
  globalRegister: 3,
  threadRegister: TP,
  callClobbers: (1 << RA) | (1 << 10),
  hasLinkRegister: true,
  hashMasksAddresses: true,
  relaxes: true,
  usualAddresses: [0x10000, 0x400000],
};
