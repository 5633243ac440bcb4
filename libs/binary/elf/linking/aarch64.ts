import { patch, patchA64Adr, patchA64Branch, patchA64Page, patchA64PageOffset } from '../../fields.js';
import { LITTLE_ENDIAN, View } from '../../view.js';
import { type Fixup, type Link, type Relocator, threadOffset, writeAddress } from './link.js';

const R = {
  ABS64: 257,
  ABS32: 258,
  PREL64: 260,
  PREL32: 261,
  MOVW_UABS_G0: 263,
  MOVW_UABS_G3: 269,
  LD_PREL_LO19: 273,
  ADR_PREL_LO21: 274,
  ADR_PREL_PG_HI21: 275,
  ADR_PREL_PG_HI21_NC: 276,
  TSTBR14: 279,
  CONDBR19: 280,
  JUMP26: 282,
  CALL26: 283,
  ADR_GOT_PAGE: 311,
  LD64_GOT_LO12_NC: 312,
  LD64_GOTPAGE_LO15: 313,
  TLSIE_ADR_GOTTPREL_PAGE21: 541,
  TLSIE_LD64_GOTTPREL_LO12_NC: 542,
  TLSLE_ADD_TPREL_LO12: 550,
  TLSLE_LDST64_TPREL_LO12_NC: 559,
  TLSDESC_ADR_PAGE21: 562,
  TLSDESC_LD64_LO12: 563,
  TLSDESC_ADD_LO12: 564,
  TLSDESC_CALL: 569,
};
/** ADD_ABS_LO12_NC, and LDST8 to LDST128. */
const PAGE_OFFSETS = [277, 278, 284, 285, 286, 299];
const [MOVZ_HIGH, MOVK, NOP] = [0xd2a00000, 0xf2800000, 0xd503201f];

export const relocateAarch64: Relocator = (section, fixups, link) => {
  const { view } = section;
  const code = new View(view.bytes, view.what, LITTLE_ENDIAN);
  for (const fixup of fixups) {
    const { type, at, place } = fixup;
    const value = fixup.target.address + (fixup.addend ?? 0);
    if (type === R.ABS64 || type === R.ABS32)
      writeAddress(section, fixup, type === R.ABS64 ? 8 : 4, value, link);
    else if (type === R.PREL64 || type === R.PREL32) view.write(at, type === R.PREL64 ? 8 : 4, value - place);
    else relocateInstruction(code, fixup, value, link);
  }
};

function relocateInstruction(code: View, fixup: Fixup, value: number, { layout, got }: Link): void {
  const { type, at, place, target } = fixup;
  if (PAGE_OFFSETS.includes(type)) return patchA64PageOffset(code, at, value);
  if (type >= R.TLSLE_ADD_TPREL_LO12 && type <= R.TLSLE_LDST64_TPREL_LO12_NC)
    return patchA64PageOffset(code, at, threadOffset(fixup));
  if (type >= R.MOVW_UABS_G0 && type <= R.MOVW_UABS_G3) {
    const half = (type - R.MOVW_UABS_G0) >> 1;
    return patch(code, at, 0x1fffe0, half < 2 ? (value >>> (16 * half)) << 5 : 0);
  }
  switch (type) {
    case R.JUMP26:
    case R.CALL26:
      return patchA64Branch(code, at, value - place);
    case R.CONDBR19:
    case R.LD_PREL_LO19:
      return patch(code, at, 0xffffe0, (value - place) << 3);
    case R.TSTBR14:
      return patch(code, at, 0x7ffe0, (value - place) << 3);
    case R.ADR_PREL_LO21:
      return patchA64Adr(code, at, value - place);
    case R.ADR_PREL_PG_HI21:
    case R.ADR_PREL_PG_HI21_NC:
      return patchA64Page(code, at, place, value);
    case R.ADR_GOT_PAGE:
      return patchA64Page(code, at, place, layout.slot(target));
    case R.LD64_GOT_LO12_NC:
      return patchA64PageOffset(code, at, layout.slot(target));
    case R.LD64_GOTPAGE_LO15:
      return patch(code, at, 0x3ffc00, (layout.slot(target) - (got & ~0xfff)) << 7);
    case R.TLSIE_ADR_GOTTPREL_PAGE21:
      return patch(code, at, ~0x1f, MOVZ_HIGH);
    case R.TLSIE_LD64_GOTTPREL_LO12_NC:
      return patch(code, at, ~0x1f, MOVK | (threadOffset(fixup) << 5));
    case R.TLSDESC_ADR_PAGE21:
      return code.write(at, 4, MOVZ_HIGH);
    case R.TLSDESC_LD64_LO12:
      return code.write(at, 4, MOVK | (threadOffset(fixup) << 5));
    case R.TLSDESC_ADD_LO12:
    case R.TLSDESC_CALL:
      return code.write(at, 4, NOP);
  }
}
