import { expect, test } from 'vitest';
import { fixture, imageOf } from '../fixtures.testing.js';

const BASE = 0x100000000n;
const LOADER_INFO = Buffer.from('2200008030000000', 'hex');
const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);

/** The linker that builds the fixtures cannot chain, so this rewrites a table of pointers as a chain. */
function chained(format: number, links: bigint[]) {
  const original = fixture('macho-arm64/report');
  const [first] = imageOf(original).pointers.keys();
  const offset = Number(first - BASE);
  links.forEach((link, index) => original.writeBigUInt64LE(link, offset + index * 8));
  const header = u32(0, 28, 60, 64, 1, 1, 0);
  const starts = u32(
    1,
    8,
    24,
    (format << 16) | 0x4000,
    offset & ~0x3fff,
    0,
    0,
    ((offset & 0x3fff) << 16) | 1,
  );
  const data = Buffer.concat([header, starts, u32(1 << 9), Buffer.from('\0_malloc\0')]);
  u32(0x80000034, 48, original.length, data.length).copy(original, original.indexOf(LOADER_INFO));
  return { first, bytes: Buffer.concat([original, data]) };
}

const [TOP, SECOND] = [1n << 63n, 1n << 62n];
const next = (steps: bigint) => steps << 51n;

test.each([
  ['addresses', 2, [next(2n) | (BASE + 0x500n), next(2n) | TOP, BASE + 0x600n]],
  ['offsets', 6, [next(2n) | 0x500n, next(2n) | TOP, 0x600n]],
  ['arm64e addresses', 1, [next(1n) | (BASE + 0x500n), next(1n) | SECOND, TOP | (0xabcdn << 32n) | 0x600n]],
  ['arm64e offsets', 12, [next(1n) | 0x500n, next(1n) | TOP | SECOND, TOP | 0x600n]],
])('a chain of %s gives pointers and imports', (_, format, links) => {
  const { first, bytes } = chained(format, links);
  const { pointers, imports } = imageOf(bytes);
  expect([...pointers]).toEqual([
    [first, BASE + 0x500n],
    [first + 16n, BASE + 0x600n],
  ]);
  expect(imports.get(first + 8n).toString()).toBe('malloc');
});

test('a chain that leaves the image or the imports is refused', () => {
  expect(() => imageOf(chained(6, [next(0xfffn)]).bytes)).toThrow(
    'a chained fixup runs past the end of its section',
  );
  expect(() => imageOf(chained(6, [TOP | 5n]).bytes)).toThrow('a chained fixup names no import');
});
