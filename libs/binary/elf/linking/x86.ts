import { SymbolType } from '../symbols.js';
import { type Relocator, threadOffset, writeAddress } from './link.js';
import { Opcode, overwrite, relaxIndirect, relaxThreadLoad, toImmediate } from './x86-64.js';

const R = {
  '32': 1,
  PC32: 2,
  GOT32: 3,
  PLT32: 4,
  GOTOFF: 9,
  GOTPC: 10,
  TLS_IE: 15,
  TLS_GOTIE: 16,
  TLS_LE: 17,
  TLS_GD: 18,
  TLS_LDM: 19,
  TLS_LDO_32: 32,
  GOT32X: 43,
};
const KNOWN = new Set(Object.values(R));
const LOAD_THREAD_POINTER = '65a100000000';

export const relocateX86: Relocator = (section, fixups, link) => {
  const { view } = section;
  let rewrittenTo = 0;
  for (const fixup of fixups.filter(({ type }) => KNOWN.has(type))) {
    const { type, at, place, target } = fixup;
    const skipped = at < rewrittenTo;
    rewrittenTo = 0;
    if (skipped) continue;
    const addend = fixup.addend ?? view.i32(at);
    const value = target.address + addend;
    const local = threadOffset({ ...fixup, addend });
    switch (type) {
      case R['32']:
        writeAddress(section, fixup, 4, value, link);
        break;
      case R.PC32:
      case R.PLT32:
      case R.GOTPC:
        view.write(at, 4, value - place);
        break;
      case R.GOTOFF:
        view.write(at, 4, value - link.got);
        break;
      case R.GOT32:
      case R.GOT32X: {
        const relaxable = type === R.GOT32X && addend === 0 && fixup.symbol.type !== SymbolType.indirect;
        if (relaxable && view.u8(at - 2) !== Opcode.indirect) {
          toImmediate(view, at, view.u8(at - 2), false);
          view.write(at, 4, value);
        } else if (!(relaxable && relaxIndirect(view, at, value - place))) {
          const baseless = at > 0 && (view.u8(at - 1) & 0xc7) === 5;
          view.write(at, 4, link.layout.slot(target) + addend - (baseless ? 0 : link.got));
        }
        break;
      }
      case R.TLS_IE:
        if (view.u8(at - 1) === 0xa1) view.write(at - 1, 1, 0xb8);
        else toImmediate(view, at, view.u8(at - 2), false);
        view.write(at, 4, -local);
        break;
      case R.TLS_GOTIE:
        relaxThreadLoad(view, at, false);
        view.write(at, 4, -local);
        break;
      case R.TLS_LE:
      case R.TLS_LDO_32:
        view.write(at, 4, -local);
        break;
      case R.TLS_GD: {
        const end = overwrite(view, view.u8(at - 2) === 0x04 ? at - 3 : at - 2, `${LOAD_THREAD_POINTER}81e8`);
        view.write(end, 4, local);
        rewrittenTo = end + 4;
        break;
      }
      case R.TLS_LDM:
        rewrittenTo = overwrite(
          view,
          at - 2,
          LOAD_THREAD_POINTER + (view.u8(at + 4) === 0xe8 ? '908d742600' : '8db600000000'),
        );
    }
  }
};
