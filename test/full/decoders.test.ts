import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { findFunctions, readImages } from '#binary';
import { Instruction, NONE, Reader } from '#hash';
import { imageMemory } from '../../libs/binary/functions/image-memory.js';

/** For each triple, objdump's mnemonics of direct transfers of control. */
const TRANSFERS = {
  'x86_64-linux-gnu': /^((addr32|bnd) )?(j\w+|call|xbegin) +[\da-f]+ </,
  'i686-linux-gnu': /^((addr16|bnd) )?(j\w+|call|xbegin) +[\da-f]+ </,
  'aarch64-linux-gnu': /^(b|bl|b\.\w+|[ct]bn?z)\t/,
  'arm-linux-gnueabihf': /^(b(lx?)?([a-z]{2})?(\.[nw])?\t[\da-f]+ <|cbn?z\t)/,
  'powerpc-linux-gnu': /^b\S* +(\S+,)?[\da-f]+ </,
  'powerpc64-linux-gnu': /^b\S* +(\S+,)?[\da-f]+ </,
  'mips-linux-gnu': /^(b\w*|j|jal)\t(\S+,)?[\da-f]+ </,
  'mips64el-linux-gnuabi64': /^(b\w*|j|jal)\t(\S+,)?[\da-f]+ </,
  'riscv64-linux-gnu': /^((b\w+|j|jal)\t(\S+,)?[\da-f]+ <|j(al)?r\t.* # )/,
};

const folder = mkdtempSync(join(tmpdir(), 'lucerna-decoders-'));
afterAll(() => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, 'main.c'), 'int main(void) { return 0; }\n');

writeFileSync(
  join(folder, 'greet.c'),
  `#include <stdio.h>
#include <stdlib.h>
void greet(const char *name) { puts(name); if (!getenv(name)) abort(); }
int main(int count, char **words) { greet(words[count - 1]); return 0; }
`,
);

describe.each(Object.keys(TRANSFERS))('%s', (triple) => {
  const run = (tool, ...words) =>
    execFileSync(`${triple}-${tool}`, words, { cwd: folder, encoding: 'latin1', maxBuffer: 2 ** 28 });
  let linked;
  function link() {
    if (linked) return linked;
    const wanted = ['printf', 'scanf', 'regcomp', 'strftime', 'glob', 'strtod'].map(
      (name) => `-Wl,-u,${name}`,
    );
    run('gcc', '-static', 'main.c', ...wanted, '-o', triple);
    const [source] = readImages(readFileSync(join(folder, triple)));
    const image = source.read();
    linked = { image, functions: findFunctions(image).filter(({ names }) => names.length > 0) };
    return linked;
  }

  test('instructions begin, and branches lead, where objdump says', () => {
    const { image, functions } = link();
    const listing = new Map();
    for (const [, address, text] of run('objdump', '-dz', '--no-show-raw-insn', triple).matchAll(
      /^ *([\da-f]+):\t(.*)$/gm,
    )) {
      listing.set(parseInt(address, 16), text);
    }
    const memory = imageMemory(image);
    const readers = new Map(
      memory.areas.filter(({ kind }) => kind === 'code').map((area) => [area, new Reader(area, memory)]),
    );
    const one = new Instruction();
    const faults = [];
    let transfers = 0;
    for (const { address, size, thumb } of functions) {
      const [start, end] = [Number(address), Number(address) + size];
      const reader = readers.get(memory.areaAt(start));
      reader.confine(start, end);
      for (let at = start; at < end; at += one.size) {
        reader.read(at, thumb, one);
        // Code that fetches the program counter calls the next instruction, which is no transfer to speak of.
        if (one.flow === 'data' || (one.operation === 'counter' && one.flow === 'next')) continue;
        const text = listing.get(at);
        const isDirect = /call|jump|branch/.test(one.flow) && one.target !== NONE && one.operation !== 'load';
        const expected =
          text && TRANSFERS[triple].test(text) ? parseInt(/([\da-f]+) </.exec(text)[1], 16) : NONE;
        if (isDirect) transfers++;
        if (text === undefined || expected !== (isDirect ? one.target : NONE))
          faults.push(`${at.toString(16)} ${text}`);
      }
    }
    for (const reader of readers.values()) reader.close();
    expect(transfers).toBeGreaterThan(10_000);
    // What is left: instructions that the linker moved, and jumps past a prefix or into another mode.
    expect(faults.length, faults.slice(0, 20).join('\n')).toBeLessThan(10);
  });

  test.each(['-fpie -pie', '-fno-pie -no-pie', '-fPIC -shared'])(
    'calls are seen through the stubs of %s',
    (flags) => {
      run('gcc', '-O1', '-fno-inline', ...flags.split(' '), 'greet.c', '-o', 'greet');
      const [source] = readImages(readFileSync(join(folder, 'greet')));
      const functions = findFunctions(source.read());
      const [greet, main] = ['greet', 'main'].map((name) =>
        functions.find(({ names }) => names.includes(name)),
      );
      expect(greet.references.flatMap(({ name }) => name ?? [])).toEqual(['puts', 'getenv', 'abort']);
      expect(main.references).toContainEqual({ kind: 'function', how: 'call', address: greet.address });
    },
  );

  test('stripping a static link keeps the bounds and hashes of 98% of the functions', () => {
    const { image, functions } = link();
    const stripped = new Map(findFunctions({ ...image, symbols: [] }).map((found) => [found.address, found]));
    const kept = functions.filter(({ address, hash }) => stripped.get(address)?.hash.equals(hash));
    expect(kept.length / functions.length).toBeGreaterThan(0.98);
  });
});
