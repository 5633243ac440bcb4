import type { View } from '../../view.js';
import { SymbolType } from '../symbols.js';
import { type Fixup, type Relocator, threadOffset, writeAddress } from './link.js';

const R = {
  '64': 1,
  PC32: 2,
  PLT32: 4,
  GOTPCREL: 9,
  '32': 10,
  '32S': 11,
  TLSGD: 19,
  TLSLD: 20,
  DTPOFF32: 21,
  GOTTPOFF: 22,
  TPOFF32: 23,
  PC64: 24,
  GOTOFF64: 25,
  GOTPC32: 26,
  GOTPC32_TLSDESC: 34,
  TLSDESC_CALL: 35,
  GOTPCRELX: 41,
  REX_GOTPCRELX: 42,
};
export const Opcode = { add: 0x03, test: 0x85, mov: 0x8b, lea: 0x8d, indirect: 0xff };
/** Local-dynamic code counts from here, which in a program is the thread pointer itself. */
const MODULE_BASE = Buffer.from('_TLS_MODULE_BASE_');
const LOAD_THREAD_POINTER = '64488b042500000000';

export const relocateX64: Relocator = (section, fixups, link) => {
  const { view } = section;
  let rewrittenTo = 0;
  for (const fixup of fixups) {
    const { type, at, place, target, addend = 0 } = fixup;
    const value = target.address + addend;
    const local = -threadOffset(type === R.TPOFF32 || type === R.DTPOFF32 ? fixup : { ...fixup, addend: 0 });
    if (at < rewrittenTo && (type === R.PLT32 || type === R.GOTPCRELX || type === R.PC32)) continue;
    rewrittenTo = 0;
    switch (type) {
      case R['64']:
        writeAddress(section, fixup, 8, value, link);
        break;
      case R['32']:
      case R['32S']:
        writeAddress(section, fixup, 4, value, link);
        break;
      case R.PC32:
      case R.PLT32:
      case R.GOTPC32:
        view.write(at, 4, value - place);
        break;
      case R.PC64:
        view.write(at, 8, value - place);
        break;
      case R.GOTOFF64:
        view.write(at, 8, value - link.got);
        break;
      case R.GOTPCREL:
      case R.GOTPCRELX:
      case R.REX_GOTPCRELX:
        if (!relaxGotLoad(view, fixup)) view.write(at, 4, link.layout.slot(target) + addend - place);
        break;
      case R.TPOFF32:
      case R.DTPOFF32:
        view.write(at, 4, local);
        break;
      case R.GOTTPOFF:
        relaxThreadLoad(view, at, true);
        view.write(at, 4, local);
        break;
      case R.TLSGD:
        overwrite(view, at - 4, `${LOAD_THREAD_POINTER}488d80`);
        view.write(at + 8, 4, local);
        rewrittenTo = at + 12;
        break;
      case R.TLSLD:
        rewrittenTo = overwrite(
          view,
          at - 3,
          '66'.repeat(view.u8(at + 4) === 0xe8 ? 3 : 4) + LOAD_THREAD_POINTER,
        );
        break;
      case R.GOTPC32_TLSDESC:
        toImmediate(view, at, Opcode.mov, true);
        view.write(at, 4, fixup.symbol.name.equals(MODULE_BASE) ? 0 : local);
        break;
      case R.TLSDESC_CALL:
        overwrite(view, at, '6690');
    }
  }
};

/** Returns where the new bytes end. */
export function overwrite(view: View, at: number, hex: string): number {
  view.part(at, hex.length / 2, 'a relocation').bytes.write(hex, 'hex');
  return at + hex.length / 2;
}

function relaxGotLoad(view: View, { type, at, place, target, addend, symbol }: Fixup): boolean {
  if (addend !== -4 || at < 2 || symbol.type === SymbolType.indirect) return false;
  const opcode = view.u8(at - 2);
  if (type === R.GOTPCREL) {
    if (opcode !== Opcode.mov) return false;
    view.write(at - 2, 1, Opcode.lea);
    view.write(at, 4, target.address - place - 4);
  } else if (opcode === Opcode.indirect) return relaxIndirect(view, at, target.address - place);
  else {
    toImmediate(view, at, opcode, type === R.REX_GOTPCRELX);
    view.write(at, 4, target.address);
  }
  return true;
}

/** Turns a call or jump through the GOT into a direct one of the same length. */
export function relaxIndirect(view: View, at: number, distance: number): boolean {
  const operation = (view.u8(at - 1) >> 3) & 7;
  if (operation === 2) {
    overwrite(view, at - 2, '67e8');
    view.write(at, 4, distance - 4);
  } else if (operation === 4) {
    overwrite(view, at - 2, 'e90000000090');
    view.write(at - 1, 4, distance - 3);
  }
  return operation === 2 || operation === 4;
}

/** Turns `op register, [memory]` into `op register, immediate`. */
export function toImmediate(view: View, at: number, opcode: number, hasRex: boolean): void {
  const register = (view.u8(at - 1) >> 3) & 7;
  const [replacement, extension] =
    opcode === Opcode.mov ? [0xc7, 0] : opcode === Opcode.test ? [0xf7, 0] : [0x81, opcode & 0x38];
  view.write(at - 2, 1, replacement);
  view.write(at - 1, 1, 0xc0 | extension | register);
  if (hasRex) view.write(at - 3, 1, (view.u8(at - 3) & ~5) | ((view.u8(at - 3) >> 2) & 1));
}

/** A thread-local offset no longer comes from the GOT: `mov` takes an immediate, and `add` becomes `lea`. */
export function relaxThreadLoad(view: View, at: number, hasRex: boolean): void {
  const [opcode, register] = [view.u8(at - 2), (view.u8(at - 1) >> 3) & 7];
  if (opcode !== Opcode.add || (hasRex && register === 4)) return toImmediate(view, at, opcode, hasRex);
  view.write(at - 2, 1, Opcode.lea);
  view.write(at - 1, 1, 0x80 | (register << 3) | register);
  if (hasRex) view.write(at - 3, 1, view.u8(at - 3) | ((view.u8(at - 3) >> 2) & 1));
}
