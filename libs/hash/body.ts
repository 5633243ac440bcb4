import { Instruction } from './instruction.js';
import { NONE } from './memory.js';
import type { Reader } from './reader.js';

/** A longer function is analysed in parts of this many instructions, so that memory stays bounded. */
const MAX_INSTRUCTIONS = 1 << 17;

/** The instructions of a function, or of a part of a huge one. They are valid until the next is read. */
export interface Body {
  /** The bounds of the whole function. */
  start: number;
  end: number;
  instructions: Instruction[];
}

const pool: Instruction[] = [];

function readInstructions(reader: Reader, from: number, end: number, thumb: boolean): Instruction[] {
  let count = 0;
  for (let address = from; address < end && count < MAX_INSTRUCTIONS; count++) {
    const one = (pool[count] ??= new Instruction());
    reader.read(address, thumb, one);
    address += one.size;
  }
  return pool.slice(0, count);
}

export function* readBodies(reader: Reader, start: number, end: number, thumb: boolean): Generator<Body> {
  reader.confine(start, end);
  for (let from = start; from < end;) {
    reader.missedData = false;
    let instructions = readInstructions(reader, from, end, thumb);
    if (reader.missedData) instructions = readInstructions(reader, from, end, thumb);
    const last = instructions.at(-1);
    from = last ? last.address + last.size : end;
    yield { start, end, instructions };
  }
}

/** The position of the instruction that starts at an address, or NONE. */
export function positionOf({ instructions }: Body, address: number): number {
  let low = 0;
  let high = instructions.length - 1;
  while (low <= high) {
    const middle = (low + high) >> 1;
    const found = instructions[middle]?.address ?? Infinity;
    if (found === address) return middle;
    if (found < address) low = middle + 1;
    else high = middle - 1;
  }
  return NONE;
}

export function isOutside({ start, end }: Body, address: number): boolean {
  return address < start || address >= end;
}
