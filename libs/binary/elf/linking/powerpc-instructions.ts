import { patch } from '../../fields.js';
import type { View } from '../../view.js';

export const Opcode = { addi: 14, ld: 58 };
export const NOP = 0x60000000;
export const BASE_REGISTER = 0x001f0000;
const TARGET_REGISTER = 0x03e00000;

/** Some loads and stores keep part of their opcode in the offset's two lowest bits. */
export function patchOffset(view: View, at: number, offset: number): void {
  patch(view, at, [57, Opcode.ld, 61, 62].includes(view.u32(at) >>> 26) ? 0xfffc : 0xffff, offset);
}

/** The twin of an indexed `add`, load or store that takes an offset, without its base register. */
export function withOffset(instruction: number): number {
  const extended = (instruction >> 1) & 0x3ff;
  const variant = extended >> 5;
  let twin = Opcode.addi << 26;
  if ((extended & 0x1f) === 23) twin = (32 | variant) << 26;
  else if (extended === 341) twin = (Opcode.ld << 26) | 2;
  else if ((extended & 0x1f) === 21) twin = ((Opcode.ld | (variant & 4)) << 26) | (variant & 1);
  return twin | (instruction & TARGET_REGISTER);
}
