import {
  a64OffsetScale,
  patch,
  patchA64Adr,
  patchA64Branch,
  patchA64Page,
  patchA64PageOffset,
  patchThumbBranch,
  patchThumbMove,
  readThumbMove,
  signExtend,
} from '../fields.js';
import type { Architecture } from '../image.js';
import { OBJECT_BASE } from '../layout.js';
import type { View } from '../view.js';

interface Fixup {
  view: View;
  at: number;
  place: number;
  target: number;
  /** The target's offset in its section. */
  inSection: number;
}

/** Applies one `IMAGE_REL_*` relocation. Returns the target if it wrote a pointer. */
type Relocator = (type: number, fixup: Fixup) => number | undefined;

function add({ view, at }: Fixup, value: number): undefined {
  view.write(at, 4, view.i32(at) + value);
}

function pointer({ view, at, target }: Fixup): number {
  const size = view.encoding.pointerSize;
  const value = target + Number(BigInt.asIntN(size * 8, view.address(at)));
  view.write(at, size, value);
  return value;
}

const x86: Relocator = (type, fixup) => {
  const { target, place } = fixup;
  if (type === 0x06) return pointer(fixup); // DIR32
  if (type === 0x07)
    add(fixup, target - OBJECT_BASE); // DIR32NB
  else if (type === 0x0b)
    add(fixup, fixup.inSection); // SECREL
  else if (type === 0x14) add(fixup, target - place - 4); // REL32
  return undefined;
};

const x64: Relocator = (type, fixup) => {
  const { target, place } = fixup;
  if (type === 0x01) return pointer(fixup); // ADDR64
  if (type === 0x02)
    add(fixup, target); // ADDR32
  else if (type === 0x03)
    add(fixup, target - OBJECT_BASE); // ADDR32NB
  else if (type >= 0x04 && type <= 0x09)
    add(fixup, target - place - type); // REL32 to REL32_5
  else if (type === 0x0b) add(fixup, fixup.inSection); // SECREL
  return undefined;
};

const aarch64: Relocator = (type, fixup) => {
  const { view, at, target, place } = fixup;
  if (type === 0x0e) return pointer(fixup); // ADDR64
  if (!view.holds(at, 4)) return undefined;
  const word = view.u32(at);
  const adrAddend = signExtend(((word >> 3) & 0x1ffffc) | ((word >> 29) & 3), 21);
  const offsetAddend = ((word >> 10) & 0xfff) << a64OffsetScale(word);
  if (type === 0x01)
    add(fixup, target); // ADDR32
  else if (type === 0x02)
    add(fixup, target - OBJECT_BASE); // ADDR32NB
  else if (type === 0x03)
    patchA64Branch(view, at, target - place); // BRANCH26
  else if (type === 0x04)
    patchA64Page(view, at, place, target + adrAddend); // PAGEBASE_REL21
  else if (type === 0x05)
    patchA64Adr(view, at, target + adrAddend - place); // REL21
  else if (type === 0x06 || type === 0x07)
    patchA64PageOffset(view, at, target + offsetAddend); // PAGEOFFSET_12A, 12L
  else if (type === 0x08)
    add(fixup, fixup.inSection); // SECREL
  else if (type === 0x0f)
    patch(view, at, 0xffffe0, (target - place) << 3); // BRANCH19
  else if (type === 0x10)
    patch(view, at, 0x7ffe0, (target - place) << 3); // BRANCH14
  else if (type === 0x11) add(fixup, target - place - 4); // REL32
  return undefined;
};

const thumb: Relocator = (type, fixup) => {
  const { view, at, target, place } = fixup;
  if (type === 0x01) return pointer(fixup); // ADDR32
  if (type === 0x02)
    add(fixup, target - OBJECT_BASE); // ADDR32NB
  else if (type === 0x0a)
    add(fixup, target - place - 4); // REL32
  else if (type === 0x0f)
    add(fixup, fixup.inSection); // SECREL
  else if (type === 0x14 || type === 0x15)
    patchThumbBranch(view, at, target - place - 4); // BRANCH24T, BLX23T
  else if (type === 0x11) {
    // MOV32T
    const value = target + (readThumbMove(view, at) | (readThumbMove(view, at + 4) << 16));
    patchThumbMove(view, at, value);
    patchThumbMove(view, at + 4, value >> 16);
  }
  return undefined;
};

export const RELOCATORS: Partial<Record<Architecture, Relocator>> = {
  x86,
  'x86-64': x64,
  aarch64,
  arm: thumb,
};
