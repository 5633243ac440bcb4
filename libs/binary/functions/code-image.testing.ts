export const CODE = 0x401000n;

/** A stripped image of one region of code, without unwind tables. */
export function codeImage(architecture, bytes: Buffer, overrides = {}) {
  const littleEndian = !['ppc', 'ppc64', 'mips'].includes(architecture);
  return {
    format: 'elf',
    architecture,
    littleEndian,
    littleEndianCode: littleEndian,
    pointerSize: architecture.includes('64') ? 8 : 4,
    positionIndependent: false,
    unlinked: false,
    regions: [{ name: '.text', kind: 'code', address: CODE, size: bytes.length, bytes }],
    entryPoints: [],
    symbols: [],
    mappingSymbols: [],
    unwindRanges: [],
    pointers: new Map(),
    imports: new Map(),
    externals: new Map(),
    debug: { section: () => undefined },
    ...overrides,
  };
}

export const symbol = (name: string, address: bigint, size?: number, binding = 'global') => ({
  name: Buffer.from(name, 'latin1'),
  address,
  size,
  binding,
  thumb: false,
});
