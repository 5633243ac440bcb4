import type { Instruction } from '../../instruction.js';
import { NONE, signed } from '../../memory.js';
import { LR, PC, SP } from './registers.js';

const ALWAYS = 14;
const MOV_LR_PC = 0xe1a0e00f | 0;

function rotated(word: number): number {
  const by = (word >> 7) & 30;
  return ((word & 255) >>> by) | ((word & 255) << (32 - by));
}

function literal(into: Instruction, offset: number, width: number): void {
  into.target = (into.address + 8 + offset) >>> 0;
  into.base = NONE;
  into.immediate = 0;
  into.width = into.literalSize = width;
  into.field = 0xfff;
  into.masked = 'outside';
}

function decodeData(word: number, into: Instruction, next: number): void {
  const opcode = (word >> 21) & 15;
  const rn = (word >> 16) & 15;
  const rd = (word >> 12) & 15;
  const rm = word & 15;
  const hasImmediate = (word & 0x02000000) !== 0;
  const adds = opcode === 4 || opcode === 2;
  const amount = opcode === 2 ? -rotated(word) : rotated(word);
  if (opcode >= 8 && opcode <= 11) return;
  into.result = rd;
  if (rd === PC) {
    if (opcode === 13 && rm === LR) into.flow = 'return';
    else if (opcode === 13) into.transferThrough('jump', rm);
    // A computed jump into the instructions that follow is as good as falling into them.
    else if (rn !== PC) into.flow = 'jump';
    if (opcode === 4 && rn === PC && (word & 0xff0) === 0x100) into.cases = [];
  } else if (adds && hasImmediate && rn === PC) {
    into.compute('address', rd, NONE, 0, 0xfff);
    into.target = (into.address + 8 + amount) >>> 0;
    if ((next & 0x0e5f00f0) === (0x004000d0 | (rd << 16))) into.literalSize = 8;
    // The second step of a PLT entry.
    if ((next & 0x0fff0000) === (0x02800000 | (rd << 16))) into.operation = 'page';
  } else if (adds && hasImmediate) {
    if (rd === SP) into.moveStack(rn === SP ? amount : 1);
    else into.compute('addUpper', rd, rn, amount, 0);
  } else if (opcode === 4 && !hasImmediate) {
    if (rn === PC || rm === PC) into.compute('addCounter', rd, rn === PC ? rm : rn, into.address + 8, 0);
    else into.add(rd, rn, rm);
  } else if (opcode === 13 && (word & 0x02000ff0) === 0) {
    into.compute('move', rd, rm, 0, 0);
    into.padding = word === (0xe1a00000 | 0);
  }
}

function decodeSingle(word: number, into: Instruction): void {
  const rn = (word >> 16) & 15;
  const rt = (word >> 12) & 15;
  const loads = (word & 0x100000) !== 0;
  const isIndexed = (word & 0x02000000) !== 0;
  const offset = isIndexed ? 0 : word & 0x800000 ? word & 0xfff : -(word & 0xfff);
  into.compute(loads ? 'load' : 'access', loads ? rt : NONE, rn, word & 0x01000000 ? offset : 0, 0);
  into.width = word & 0x400000 ? 1 : 4;
  if (!loads) into.source = rt;
  if (isIndexed && rn === PC) {
    into.base = word & 15;
    into.immediate = into.address + 8;
    if (rt === PC) into.table = { address: into.address + 8, width: 4, base: 0, scale: 1, count: Infinity };
  } else if (isIndexed) into.index = word & 15;
  else if (rn === PC) literal(into, offset, 4);
  else if (rn === SP && (word & 0x01200000) !== 0x01000000) into.moveStack(offset);
  if (!loads && rt === LR && into.frame === 'grows') into.frame = 'opens';
  if (loads && rt === PC) into.flow = rn === SP ? 'return' : 'jump';
}

function decodeMiscellaneous(word: number, into: Instruction): void {
  const rd = (word >> 12) & 15;
  if ((word & 0x0fffffd0) === 0x012fff10) {
    if (word & 0x20) into.transferThrough('call', word & 15);
    else if ((word & 15) === LR) into.flow = 'return';
    else into.transferThrough('jump', word & 15);
  } else if ((word & 0x0fb00000) === 0x03000000) {
    const half = ((word >> 4) & 0xf000) | (word & 0xfff);
    if (word & 0x400000) into.compute('insertUpper', rd, rd, half << 16, 0x000f0fff);
    else into.compute('constant', rd, NONE, half, 0x000f0fff);
  } else into.padding = word === (0xe320f000 | 0);
}

function decodeHalfOrMultiply(word: number, into: Instruction): void {
  const rd = (word >> 12) & 15;
  const rn = (word >> 16) & 15;
  const loadsPair = (word & 0x100060) === 0x40;
  const offset = (((word >> 4) & 0xf0) | (word & 15)) * (word & 0x800000 ? 1 : -1);
  if ((word & 0x60) === 0) into.result = word & 0x01000000 ? rd : rn;
  else if (loadsPair) into.clobbers = 3 << rd;
  else if (word & 0x100000) into.result = rd;
  if (word & 0x60 && word & 0x400000 && rn === PC) {
    into.operation = 'access';
    literal(into, offset, loadsPair ? 8 : 2);
  } else if (word & 0x60 && rn === SP && word & 0x200000) into.frame = offset < 0 ? 'opens' : 'closes';
}

function decodeCoprocessor(word: number, into: Instruction): void {
  const rn = (word >> 16) & 15;
  if ((word & 0x0f300e00) === 0x0d100a00 && rn === PC) {
    into.operation = 'access';
    literal(into, (word & 255) * (word & 0x800000 ? 4 : -4), word & 0x100 ? 8 : 4);
  } else if ((word & 0x0f100010) === 0x0e100010) {
    into.result = (word >> 12) & 15;
  }
}

/** `previous` and `next` are the words around this one. */
export function decodeA32(word: number, into: Instruction, previous: number, next: number): void {
  const condition = word >>> 28;
  const group = (word >> 25) & 7;
  if (group === 5) {
    const offset = signed(word, 24) * 4 + (condition === 15 ? (word >> 23) & 2 : 0);
    into.transfer(
      condition === 15 || word & 0x01000000 ? 'call' : 'jump',
      (into.address + 8 + offset) >>> 0,
      0xffffff,
    );
    into.changesMode = condition === 15;
  } else if (word === 0) {
    into.padding = true;
  } else if (condition === 15) return;
  else if ((word & 0x0ff000f0) === 0x07f000f0 || (word & 0x0ff000f0) === 0x01200070) into.flow = 'stop';
  else if (group === 0 && (word & 0x90) === 0x90) decodeHalfOrMultiply(word, into);
  else if (group < 2 && (word & 0x01900000) === 0x01000000) decodeMiscellaneous(word, into);
  else if (group < 2) decodeData(word, into, next);
  else if (group === 3 && word & 16) into.result = (word >> 12) & 15;
  else if (group < 4) decodeSingle(word, into);
  else if (group === 4) {
    if (word & 0x100000) into.clobbers = word & 0xffff;
    if (((word >> 16) & 15) === SP && word & 0x200000) into.frame = word & 0x100000 ? 'closes' : 'opens';
    if (into.clobbers & (1 << PC)) into.flow = 'return';
  } else decodeCoprocessor(word, into);

  // Before BLX existed, a call through a register was a jump after setting the link register.
  if (into.flow === 'jump' && previous === MOV_LR_PC) into.flow = 'call';
  if (condition < ALWAYS) makeConditional(into);
}

export function makeConditional(into: Instruction): void {
  if (into.flow === 'jump') into.flow = 'branch';
  else if (into.flow === 'return' || into.flow === 'stop') {
    // The path that goes on has kept its registers.
    into.flow = 'branch';
    into.operation = 'other';
    into.base = into.result = NONE;
    into.clobbers = 0;
  }
}
