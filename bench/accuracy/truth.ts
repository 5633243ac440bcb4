// What is really where, by other tools than the one being measured.
import { readFileSync } from 'node:fs';
import { rows, run } from './tools.js';

export interface TrueFunction {
  address: bigint;
  name: string;
  size: number;
}

export function elfFunctions(path: string, hasThumbBit: boolean): TrueFunction[] {
  const toCode = descriptorReader(path);
  const symbol = /^\s*\d+: (\w+)\s+(\w+) I?FUNC\s+\w+\s+\w+\s+(?:\[.*\]\s+)?\d+ (\S+)$/;
  return rows(run('readelf', '--syms', '--wide', path), symbol).map(([address, size, name = '']) => ({
    address: toCode(BigInt(`0x${address}`)) & (hasThumbBit ? ~1n : ~0n),
    name,
    size: Number(size),
  }));
}

/** On big-endian 64-bit PowerPC, a symbol leads to a descriptor, which holds the address of the code. */
function descriptorReader(path: string): (address: bigint) => bigint {
  const [section] = rows(
    run('readelf', '--sections', '--wide', path),
    / \.opd\s+PROGBITS\s+(\w+) (\w+) (\w+)/,
  );
  if (!section) return (address) => address;
  const [start = 0n, offset = 0n, size = 0n] = section.map((digits) => BigInt(`0x${digits}`));
  const file = readFileSync(path);
  return (address) =>
    address >= start && address < start + size
      ? file.readBigUInt64BE(Number(address - start + offset))
      : address;
}

/** The symbols of PE and Mach-O have no sizes. A function ends with its last instruction that is not padding. */
export function disassembledFunctions(path: string, nm: string, prefix: string): TrueFunction[] {
  const sizes = new Map<bigint, number>();
  let start = 0n;
  const line = /^\s*([\da-f]+)(?: <.*>:$|: ((?:[\da-f]{2} )+)\s*(.*))/;
  for (const [digits, bytes, text = ''] of rows(run('llvm-objdump', '--disassemble', path), line)) {
    const address = BigInt(`0x${digits}`);
    if (!bytes) start = address;
    else if (!/^(nop|int3|udf|leal\s+\(%esi(,%eiz)?\), %esi)/.test(text))
      sizes.set(start, Number(address - start) + bytes.length / 3);
  }
  return rows(run(nm, path), /^(\w+) [Tt] ([^.]\S*)$/).map(([digits, name = '']) => {
    const address = BigInt(`0x${digits}`);
    return {
      address,
      name: name.startsWith(prefix) ? name.slice(prefix.length) : name,
      size: sizes.get(address) ?? 0,
    };
  });
}
