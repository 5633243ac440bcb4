import type { Memory } from '#hash';

/** `addi r2, r2, low` */
const SETS_TOC = 0x3842;

/**
 * Callers that share its TOC enter a 64-bit PowerPC function after the two instructions that set that up.
 * Returns the function's real start, or the same address.
 */
export function globalEntry(memory: Memory, address: number): number {
  if (memory.machine !== 'powerpc' || memory.bits !== 64) return address;
  return memory.read(address - 4, 4) >>> 16 === SETS_TOC ? address - 8 : address;
}
