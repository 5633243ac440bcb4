import { patch } from '../../fields.js';
import type { View } from '../../view.js';
import { type Fixup, threadOffset } from './link.js';
import { BASE_REGISTER, NOP, Opcode, patchOffset, withOffset } from './powerpc-instructions.js';

const R = {
  TLS: 67,
  TPREL16: 69,
  TPREL16_LO: 70,
  TPREL16_HA: 72,
  DTPREL16: 74,
  DTPREL16_LO: 75,
  GOT_TLSGD16: 79,
  GOT_TPREL16_HA: 90,
};
/** The marks on a call of `__tls_get_addr`, for a variable and for a module. */
const CALLS = { narrow: [95, 96], wide: [107, 108] };
/** The thread pointer, and a module's pointer, lie this far into the variables. */
const [THREAD_BIAS, MODULE_BIAS] = [0x7000, 0x8000];
const RESULT_REGISTER = 3;

/** A static program knows its thread-local offsets, and needs no GOT for them. Returns whether a call was replaced. */
export function relocateThreadLocal(view: View, fixup: Fixup, wide: boolean): boolean {
  const { type } = fixup;
  const at = fixup.at & ~3;
  const offset = threadOffset(fixup) - THREAD_BIAS;
  const thread = (wide ? 13 : 2) << 16;
  const call = (wide ? CALLS.wide : CALLS.narrow).indexOf(type);
  if (call >= 0) {
    view.write(at, 4, (Opcode.addi << 26) | (RESULT_REGISTER << 21) | thread);
    patchOffset(view, at, call === 0 ? offset : MODULE_BIAS - THREAD_BIAS);
  } else if (type === R.TPREL16_HA || (type >= R.GOT_TLSGD16 && type <= R.GOT_TPREL16_HA))
    view.write(at, 4, NOP);
  else if (type === R.DTPREL16 || type === R.DTPREL16_LO)
    patchOffset(view, at, threadOffset(fixup) - MODULE_BIAS);
  else if (type === R.TLS || type === R.TPREL16 || type === R.TPREL16_LO) {
    if (type === R.TLS) view.write(at, 4, withOffset(view.u32(at)));
    patch(view, at, BASE_REGISTER, thread);
    patchOffset(view, at, offset);
  }
  return call >= 0;
}
