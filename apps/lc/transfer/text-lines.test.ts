import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textLines } from './text-lines.js';

async function read(bytes: Buffer, chunkBytes: number) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  const lines = [];
  for await (const line of textLines(chunks())) lines.push(line);
  return lines;
}

const encodings = [
  { name: 'utf-8', encode: (text) => Buffer.from(text), faults: ['e9', 'ff', '80', 'f09f98', 'eda080'] },
  { name: 'utf-16le', encode: (text) => Buffer.from(text, 'utf16le'), faults: ['00d8', '00dc'] },
  { name: 'utf-16be', encode: (text) => Buffer.from(text, 'utf16le').swap16(), faults: ['d800', 'dc00'] },
];

test.each(encodings)('the line of a bad byte is named in $name', async ({ name, encode, faults }) => {
  // U+FFFD is no fault, and U+0A0D holds the bytes of both line ends in UTF-16.
  const line = fc.string({
    unit: fc.constantFrom('a', 'ß', '日', '😀', '\ufffd', '\ufeff', '\u0a0d'),
    maxLength: 5,
  });
  const file = fc.record({
    mark: fc.constantFrom('', '\ufeff'),
    lines: fc.array(line, { minLength: 1, maxLength: 12 }),
    end: fc.constantFrom('\n', '\r\n', '\r'),
    fault: fc.constantFrom(...faults),
    follows: fc.boolean(),
    gzipped: fc.boolean(),
    chunkBytes: fc.constantFrom(1, 2, 3, 7, 65536),
  });
  await fc.assert(
    fc.asyncProperty(file, async ({ mark, lines, end, fault, follows, gzipped, chunkBytes }) => {
      const before = encode(`${mark}{}${lines.join(end)}`);
      const bytes = Buffer.concat([
        before,
        Buffer.from(fault, 'hex'),
        encode(follows ? `${end}x${end}` : ''),
      ]);
      await expect(read(gzipped ? gzipSync(bytes) : bytes, chunkBytes)).rejects.toThrow(
        `line ${lines.length} is not valid ${name};`,
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('half a unit at the end of UTF-16 is placed too', async () => {
  const bytes = Buffer.from('\ufeffone\ntwo\nthree', 'utf16le').subarray(0, -1);
  await expect(read(bytes, 65536)).rejects.toThrow('line 3 is not valid utf-16le');
});
