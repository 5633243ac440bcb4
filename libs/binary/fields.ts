import type { View } from './view.js';

// How addresses go into instructions, which is the same in every object format.

export function signExtend(value: number, bits: number): number {
  return (value << (32 - bits)) >> (32 - bits);
}

/** Replaces the bits of a 32-bit word that are set in the mask. */
export function patch(code: View, at: number, mask: number, bits: number): void {
  code.write(at, 4, (code.u32(at) & ~mask) | (bits & mask));
}

/** The upper half, such that adding the signed lower half gives the value. */
export function highAdjusted(value: number): number {
  return (value + 0x8000) >> 16;
}

export function patchA64Branch(code: View, at: number, distance: number): void {
  patch(code, at, 0x3ffffff, distance >> 2);
}

export function patchA64Adr(code: View, at: number, value: number): void {
  patch(code, at, 0x60ffffe0, (value << 29) | (((value >> 2) & 0x7ffff) << 5));
}

export function patchA64Page(code: View, at: number, place: number, target: number): void {
  patchA64Adr(code, at, (target >> 12) - (place >> 12));
}

/** By how many bits an ADD, load or store scales its 12-bit offset. */
export function a64OffsetScale(instruction: number): number {
  if ((instruction & 0x3b000000) !== 0x39000000) return 0;
  return (instruction & 0x04800000) === 0x04800000 ? 4 : instruction >>> 30;
}

export function patchA64PageOffset(code: View, at: number, target: number): void {
  patch(code, at, 0x3ffc00, ((target & 0xfff) >> a64OffsetScale(code.u32(at))) << 10);
}

export function readThumbBranch(code: View, at: number): number {
  const [first, second] = [code.u16(at), code.u16(at + 2)];
  const sign = (first >> 10) & 1;
  const [i1, i2] = [~((second >> 13) ^ sign) & 1, ~((second >> 11) ^ sign) & 1];
  return signExtend(
    (sign << 24) | (i1 << 23) | (i2 << 22) | ((first & 0x3ff) << 12) | ((second & 0x7ff) << 1),
    25,
  );
}

/** BL, BLX and the unconditional B.W. */
export function patchThumbBranch(code: View, at: number, distance: number): void {
  const sign = (distance >> 24) & 1;
  const [j1, j2] = [(~(distance >> 23) ^ sign) & 1, (~(distance >> 22) ^ sign) & 1];
  code.write(at, 2, (code.u16(at) & 0xf800) | (sign << 10) | ((distance >> 12) & 0x3ff));
  code.write(at + 2, 2, (code.u16(at + 2) & 0xd000) | (j1 << 13) | (j2 << 11) | ((distance >> 1) & 0x7ff));
}

/** The immediate of MOVW or MOVT. */
export function readThumbMove(code: View, at: number): number {
  const [first, second] = [code.u16(at), code.u16(at + 2)];
  return ((first & 0xf) << 12) | ((first & 0x400) << 1) | ((second & 0x7000) >> 4) | (second & 0xff);
}

export function patchThumbMove(code: View, at: number, value: number): void {
  code.write(at, 2, (code.u16(at) & 0xfbf0) | ((value >> 12) & 0xf) | ((value >> 1) & 0x400));
  code.write(at + 2, 2, (code.u16(at + 2) & 0x8f00) | ((value << 4) & 0x7000) | (value & 0xff));
}
