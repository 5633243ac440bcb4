// A linker keeps an access to the GOT for an import. Otherwise it makes it a `lea` or a direct call, or, in a
// program at a fixed address, gives it an immediate. The loose key has one token for all these forms.
import { CALL, type Instruction, TAIL_CALL } from '../../instruction.js';
import type { Masks } from '../../masks.js';
import { type Memory, NONE, NOWHERE, wrap } from '../../memory.js';

const Opcode = { test: 0x85, mov: 0x8b, lea: 0x8d, indirect: 0xff };
const WithImmediate = { arithmetic: 0x81, mov: 0xc7, test: 0xf7 };
/** By the extension of the opcode `indirect`. */
const TRANSFERS: Record<number, number> = { 2: CALL, 4: TAIL_CALL };

/** `opcode` is that of the form which reads the GOT. */
const tokenFor = (opcode: number, register: number): number => 0xc3 | (opcode << 8) | (register << 16);

export function noteGotAccess(one: Instruction, { bytes, start }: Masks, memory: Memory): void {
  const at = one.address - start;
  const isWide = memory.bits === 64;
  const rex = isWide && bytes[at]! >> 4 === 4 ? bytes[at]! : 0;
  if (one.size !== (rex ? 7 : 6)) return;
  const [opcode, modrm] = [bytes[at + one.size - 6]!, bytes[at + one.size - 5]!];
  const extension = (modrm >> 3) & 7;

  if (one.immediateAt !== 0) {
    if (modrm >> 6 !== 3 || (isWide && !rex)) return;
    // Compilers have shorter ways to write 0, so this is the address of an absent weak symbol.
    if (bytes.readInt32LE(at + one.immediateAt) === 0) one.reference = NOWHERE;
    if (one.reference === NONE) return;
    const register = (modrm & 7) | ((rex & 1) << 3);
    if (opcode === WithImmediate.mov) one.token = tokenFor(Opcode.mov, register);
    else if (opcode === WithImmediate.test) one.token = tokenFor(Opcode.test, register);
    else if (opcode === WithImmediate.arithmetic) one.token = tokenFor((extension << 3) | 3, register);
    return;
  }

  if (one.field !== -1 || (isWide ? one.target === NONE : one.linked !== 'address')) return;
  const register = extension | ((rex & 4) << 1);
  // Where the base is only a guess, an offset into a structure could reach the GOT in one link and not in the next.
  const place = isWide
    ? one.target
    : one.reference === NOWHERE
      ? NOWHERE
      : wrap(memory.globalPointer + one.immediate, 32);
  if (opcode === Opcode.lea) one.token = tokenFor(Opcode.mov, register);
  else if (memory.isInGot(place)) {
    if (opcode === Opcode.indirect) one.token = TRANSFERS[extension] ?? NONE;
    else if (opcode === Opcode.mov || opcode === Opcode.test || (opcode & 0xc7) === 3)
      one.token = tokenFor(opcode, register);
  }
}
