import { corrupt } from '../binary-error.js';
import { Cursor } from '../cursor.js';
import type { View } from '../view.js';
import { Command, type MachFile, tableOf } from './file.js';
import { withoutUnderscore } from './symbols.js';

/** The place in memory that dyld's opcodes move about. */
function walker(file: MachFile, opcodes: View, visit: (slot: bigint) => void) {
  const word = BigInt(file.encoding.pointerSize);
  let address = 0n;
  const move = (distance: bigint) => (address = BigInt.asUintN(64, address + distance));
  return {
    word,
    move,
    goTo(segment: number, offset: bigint) {
      if (!file.segments[segment]) throw corrupt(`${opcodes.what} names no segment`);
      address = file.segments[segment].address + offset;
    },
    visit(count: number, skip = 0n) {
      file.budget.count(count, opcodes.what);
      for (; count > 0; count--, move(word + skip)) visit(address);
    },
  };
}

export function forEachRebase(file: MachFile, visit: (slot: bigint) => void): void {
  const cursor = new Cursor(tableOf(file, Command.loaderInfo, 8, 1, 'the list of rebases'));
  const slots = walker(file, cursor.view, visit);
  while (!cursor.done) {
    const byte = cursor.u8();
    const [opcode, immediate] = [byte >> 4, byte & 0xf];
    if (opcode === 0) return;
    if (opcode === 2) slots.goTo(immediate, cursor.bigUleb());
    else if (opcode === 3) slots.move(cursor.bigUleb());
    else if (opcode === 4) slots.move(BigInt(immediate) * slots.word);
    else if (opcode === 5) slots.visit(immediate);
    else if (opcode === 6) slots.visit(cursor.uleb());
    else if (opcode === 7) slots.visit(1, cursor.bigUleb());
    else if (opcode === 8) slots.visit(cursor.uleb(), cursor.bigUleb());
    else if (opcode !== 1) throw corrupt(`${cursor.view.what} has an unknown opcode`);
  }
}

/** Lazy bindings are left out: the table of indirect symbols names those slots. */
export function forEachBinding(file: MachFile, visit: (slot: bigint, name: Buffer) => void): void {
  const cursor = new Cursor(tableOf(file, Command.loaderInfo, 16, 1, 'the list of bindings'));
  let name: Buffer = Buffer.alloc(0);
  const slots = walker(file, cursor.view, (slot) => visit(slot, name));
  while (!cursor.done) {
    const byte = cursor.u8();
    const [opcode, immediate] = [byte >> 4, byte & 0xf];
    // 13 starts the threaded form of early arm64e files, whose GOT the indirect symbols name as well.
    if (opcode === 0 || opcode === 13) return;
    if (opcode === 2 || opcode === 6) cursor.uleb();
    else if (opcode === 4) name = withoutUnderscore(cursor.string());
    else if (opcode === 7) slots.goTo(immediate, cursor.bigUleb());
    else if (opcode === 8) slots.move(cursor.bigUleb());
    else if (opcode === 9) slots.visit(1);
    else if (opcode === 10) slots.visit(1, cursor.bigUleb());
    else if (opcode === 11) slots.visit(1, BigInt(immediate) * slots.word);
    else if (opcode === 12) slots.visit(cursor.uleb(), cursor.bigUleb());
    else if (opcode > 13) throw corrupt(`${cursor.view.what} has an unknown opcode`);
  }
}
