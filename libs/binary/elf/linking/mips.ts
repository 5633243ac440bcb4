import { highAdjusted, patch, signExtend } from '../../fields.js';
import type { View } from '../../view.js';
import { type Fixup, type Link, type Relocator, threadOffset, writeAddress } from './link.js';

const R = {
  '32': 2,
  '26': 4,
  HI16: 5,
  LO16: 6,
  GPREL16: 7,
  LITERAL: 8,
  GOT16: 9,
  PC16: 10,
  CALL16: 11,
  GPREL32: 12,
  '64': 18,
  GOT_DISP: 19,
  GOT_PAGE: 20,
  GOT_OFST: 21,
  GOT_HI16: 22,
  GOT_LO16: 23,
  SUB: 24,
  CALL_HI16: 30,
  CALL_LO16: 31,
  JALR: 37,
  TLS_GD: 42,
  TLS_LDM: 43,
  TLS_DTPREL_LO16: 45,
  TLS_GOTTPREL: 46,
  TLS_TPREL_LO16: 50,
  PC32: 248,
};
const THREAD_BIAS = 0x7000;
const DIRECT = new Map([
  [0x0320f809, 0x04110000], // jalr t9 becomes bal
  [0x03200008, 0x10000000], // jr t9 becomes b
  [0x03200009, 0x10000000],
]);

export const relocateMips: Relocator = (section, fixups, link) => {
  const { view } = section;
  const addends = readAddends(view, fixups);
  fixups.forEach((fixup, index) => {
    const { at, place, target, symbol } = fixup;
    const [type, second, third] = [fixup.type & 0xff, (fixup.type >> 8) & 0xff, fixup.type >> 16];
    const value = target.address + addends[index]!;
    const fromGp = value - link.globalPointer + (symbol.binding === 'local' ? link.assumedGp : 0);
    if (type === R['32'] || type === R['64'])
      writeAddress(section, fixup, type === R['64'] ? 8 : 4, value, link);
    else if (type === R.PC32) view.write(at, 4, value - place);
    else if (type === R.GPREL32) view.write(at, second === R['64'] ? 8 : 4, fromGp);
    else if (type === R['26']) patch(view, at, 0x3ffffff, value >> 2);
    else if (type === R.JALR) {
      // Whether a function in another file will be near enough for a direct call cannot be known.
      const direct = DIRECT.get(view.u32(at));
      const distance = value - place - 4;
      if (direct && !target.external && distance === signExtend(distance, 18))
        view.write(at, 4, direct | ((distance >> 2) & 0xffff));
    } else if (type === R.GPREL16 || type === R.LITERAL) {
      const result = second === R.SUB ? -fromGp : fromGp;
      patch(view, at, 0xffff, third === R.HI16 ? highAdjusted(result) : result);
    } else {
      const half = halfOf({ ...fixup, type }, value, link);
      if (half !== undefined) patch(view, at, 0xffff, half);
    }
  });
};

function halfOf(fixup: Fixup, value: number, { layout, globalPointer }: Link): number | undefined {
  const { type, place, symbol } = fixup;
  const slot = (address: number) => layout.slot({ address }) - globalPointer;
  const page = highAdjusted(value) << 16;
  const isDistanceToGp = () => symbol.name.toString('latin1', 0, 9) === '_gp_disp';
  switch (type) {
    case R.HI16:
      return highAdjusted(isDistanceToGp() ? value - place : value);
    case R.LO16:
      return isDistanceToGp() ? value - place + 4 : value;
    case R.PC16:
      return (value - place) >> 2;
    case R.GOT16:
      return slot(symbol.binding === 'local' ? page : value);
    case R.GOT_PAGE:
      return slot(page);
    case R.GOT_OFST:
      return value - page;
    case R.CALL16:
    case R.GOT_DISP:
    case R.GOT_LO16:
    case R.CALL_LO16:
      return slot(value);
    case R.GOT_HI16:
    case R.CALL_HI16:
      return highAdjusted(slot(value));
    case R.TLS_GD:
    case R.TLS_LDM:
    case R.TLS_GOTTPREL:
      return slot(threadOffset(fixup) - THREAD_BIAS);
    case R.TLS_DTPREL_LO16:
    case R.TLS_TPREL_LO16:
      return threadOffset(fixup) - THREAD_BIAS;
    default:
      return undefined;
  }
}

/** The 32-bit ABI keeps addends in the code, and an upper half goes with the next lower half of its symbol. */
function readAddends(view: View, fixups: Fixup[]): number[] {
  const lowerHalves = new Map<Fixup['symbol'], number>();
  const addendOf = ({ type, at, symbol, addend }: Fixup) => {
    if (addend !== undefined || type === 0 || type === R.JALR) return addend ?? 0;
    const word = view.i32(at);
    if (type === R['32'] || type === R.GPREL32 || type === R.PC32) return word;
    if (type === R['26']) return signExtend(word << 2, 28);
    if (type === R.HI16 || (type === R.GOT16 && symbol.binding === 'local'))
      return (word << 16) + (lowerHalves.get(symbol) ?? 0);
    if (type === R.LO16) lowerHalves.set(symbol, signExtend(word, 16));
    return signExtend(word, 16) << (type === R.PC16 ? 2 : 0);
  };
  return fixups.toReversed().map(addendOf).reverse();
}
