import {
  patch,
  patchThumbBranch,
  patchThumbMove,
  readThumbBranch,
  readThumbMove,
  signExtend,
} from '../../fields.js';
import type { View } from '../../view.js';
import { isFunction } from '../symbols.js';
import { type Fixup, type Link, type Relocator, threadOffset, writeAddress } from './link.js';

const R = {
  PC24: 1,
  ABS32: 2,
  REL32: 3,
  THM_CALL: 10,
  GOTOFF32: 24,
  BASE_PREL: 25,
  GOT_BREL: 26,
  PLT32: 27,
  CALL: 28,
  JUMP24: 29,
  THM_JUMP24: 30,
  TARGET1: 38,
  PREL31: 42,
  MOVW_ABS_NC: 43,
  THM_MOVW_ABS_NC: 47,
  THM_MOVT_PREL: 50,
  THM_JUMP19: 51,
  GOT_PREL: 96,
  TLS_GD32: 104,
  TLS_LDM32: 105,
  TLS_LDO32: 106,
  TLS_IE32: 107,
  TLS_LE32: 108,
};

export const relocateArm: Relocator = (section, fixups, link) => {
  const { view } = section;
  for (const fixup of fixups) {
    const { type, at, place, target } = fixup;
    const word = wordOf(fixup, link);
    if (word !== undefined) view.write(at, 4, view.i32(at) + word);
    else if (type === R.ABS32 || type === R.TARGET1)
      writeAddress(section, fixup, 4, view.i32(at) + target.address, link);
    else if (type === R.PREL31) patch(view, at, 0x7fffffff, view.i32(at) + target.address - place);
    else if (type >= R.MOVW_ABS_NC && type <= R.THM_MOVT_PREL) relocateMove(view, fixup);
    else relocateBranch(view, fixup);
  }
};

/** What the relocations of literal pools add to their word. */
function wordOf(fixup: Fixup, { layout, got }: Link): number | undefined {
  const { type, place, target } = fixup;
  switch (type) {
    case R.REL32:
    case R.BASE_PREL:
      return target.address - place;
    case R.GOTOFF32:
      return target.address - got;
    case R.GOT_BREL:
      return layout.slot(target) - got;
    case R.GOT_PREL:
      return layout.slot(target) - place;
    case R.TLS_GD32:
    case R.TLS_LDM32:
    case R.TLS_IE32:
      return layout.slot({ address: threadOffset(fixup) }) - place;
    case R.TLS_LDO32:
    case R.TLS_LE32:
      return threadOffset(fixup);
    default:
      return undefined;
  }
}

/** The eight types are MOVW and MOVT, absolute and relative, in A32 and Thumb. */
function relocateMove(view: View, { type, at, place, target }: Fixup): void {
  const variant = type - R.MOVW_ABS_NC;
  const thumb = type >= R.THM_MOVW_ABS_NC;
  const stored = thumb ? readThumbMove(view, at) : ((view.u32(at) >> 4) & 0xf000) | (view.u32(at) & 0xfff);
  const value =
    (target.address + signExtend(stored, 16) - (variant & 2 ? place : 0)) >> (variant & 1 ? 16 : 0);
  if (thumb) patchThumbMove(view, at, value);
  else patch(view, at, 0xf0fff, ((value & 0xf000) << 4) | (value & 0xfff));
}

/** A function in another file is taken to be in the caller's instruction set. */
function relocateBranch(view: View, { type, at, place, target, symbol }: Fixup): void {
  const known = !target.external && isFunction(symbol);
  const address = target.address & ~1;
  const toThumb = (target.address & 1) === 1;
  if (type === R.THM_CALL || type === R.THM_JUMP24) {
    const changes = type === R.THM_CALL && known && !toThumb;
    patchThumbBranch(view, at, address + readThumbBranch(view, at) - (changes ? place & ~3 : place));
    if (type === R.THM_CALL) view.write(at + 2, 2, (view.u16(at + 2) & ~0x1000) | (changes ? 0 : 0x1000));
  } else if (type === R.THM_JUMP19) {
    const distance = address - place - 4;
    view.write(at, 2, (view.u16(at) & 0xfbc0) | ((distance >> 10) & 0x400) | ((distance >> 12) & 0x3f));
    view.write(
      at + 2,
      2,
      0x8000 | ((distance >> 5) & 0x2000) | ((distance >> 8) & 0x800) | ((distance >> 1) & 0x7ff),
    );
  } else if (type === R.CALL || type === R.JUMP24 || type === R.PC24 || type === R.PLT32) {
    const distance = address + signExtend(view.u32(at) << 2, 26) - place;
    if (type === R.CALL)
      view.write(at, 4, known && toThumb ? 0xfa000000 | ((distance & 2) << 23) : 0xeb000000);
    patch(view, at, 0xffffff, distance >> 2);
  }
}
