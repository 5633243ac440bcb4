// Compares the functions of object files with those that the real linkers make of them.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { findFunctions, readImages } from '#binary';

const folder = mkdtempSync(join(tmpdir(), 'lucerna-objects-'));
afterAll(() => rmSync(folder, { recursive: true }));

const run = (command, ...words) =>
  execFileSync(command, words, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
const functionsOf = (path) =>
  readImages(readFileSync(path)).flatMap((source) => findFunctions(source.read()));

/** Of the functions of 32 bytes or more that both hold under a name of their own, the share with each key equal. */
function agreement(objects, program) {
  const byName = (functions) => {
    const found = new Map();
    for (const each of functions)
      for (const name of each.names) found.set(name, found.has(name) ? undefined : each);
    return found;
  };
  const own = functionsOf(objects);
  const [unique, linked] = [byName(own), byName(functionsOf(join(folder, program)))];
  const pairs = own
    .filter(({ size, names }) => size >= 32 && unique.get(names[0]) && linked.get(names[0]))
    .map((each) => [each, linked.get(each.names[0])]);
  const share = (key) =>
    Number((pairs.filter(([a, b]) => a[key].equals(b[key])).length / pairs.length).toFixed(3));
  return { functions: pairs.length, hash: share('hash'), looseKey: share('looseKey') };
}

test.each([
  ['x86_64-linux-gnu', 'c', 0.6],
  ['i686-linux-gnu', 'c', 0.15],
  ['aarch64-linux-gnu', 'c', 0.6],
  ['arm-linux-gnueabihf', 'c', 0.8],
  ['powerpc-linux-gnu', 'c', 0.6],
  ['powerpc64-linux-gnu', 'c', 0.6],
  ['powerpc64le-linux-gnu', 'c', 0.6],
  ['mipsel-linux-gnu', 'c', 0.97],
  ['mips64el-linux-gnuabi64', 'c', 0.97],
  ['riscv64-linux-gnu', 'c', 0.9],
  ['x86_64-linux-gnu', 'sqlite3', 0.97],
  ['x86_64-w64-mingw32', 'mingwex', 0.97],
  ['i686-w64-mingw32', 'mingwex', 0.97],
])('%s: lib%s.a hashes as it does once linked', (triple, library, leastHash) => {
  const archive = run(`${triple}-gcc`, `-print-file-name=lib${library}.a`).trim();
  const prefix = triple === 'i686-w64-mingw32' ? '_' : '';
  const exported = run(`${triple}-nm`, '-g', '--defined-only', archive).matchAll(
    new RegExp(` [TW] (${prefix}[a-z]\\w*)$`, 'gm'),
  );
  writeFileSync(join(folder, 'wanted'), Array.from(exported, ([, name]) => `-Wl,-u,${name}`).join('\n'));
  writeFileSync(join(folder, 'main.c'), 'int main(void) { return 0; }\n');
  run(
    `${triple}-gcc`,
    '-static',
    'main.c',
    '@wanted',
    `-l${library}`,
    '-lm',
    '-Wl,--allow-multiple-definition,--noinhibit-exec',
    '-o',
    'all.exe',
  );
  const result = agreement(archive, 'all.exe');
  console.log(triple, `lib${library}.a`, result);
  expect(result.functions).toBeGreaterThan(200);
  expect(result.hash).toBeGreaterThanOrEqual(leastHash);
  expect(result.looseKey).toBeGreaterThanOrEqual(0.97);
});

const THREAD_LOCALS = `
  __thread int shared;
  static __thread int first, second;
  int counter;
  int puts(const char *);
  int global_dynamic(int a) { shared += a * 77 + counter; puts("a"); return shared * a + puts("b"); }
  int local_dynamic(int a) { first += a * 77; second ^= first * a; puts("a"); return second + puts("b"); }
  int main(int count, char **words) { return 0; }
`;

test.each([
  ['x86_64-linux-gnu', '-fplt'],
  ['x86_64-linux-gnu', '-fno-plt'],
  ['x86_64-linux-gnu', '-mtls-dialect=gnu2'],
  ['i686-linux-gnu', '-fplt', 0.5],
  ['aarch64-linux-gnu', '-fplt'],
  ['arm-linux-gnueabihf', '-fplt'],
  ['powerpc-linux-gnu', '-fplt'],
  ['powerpc64le-linux-gnu', '-fplt'],
  ['mipsel-linux-gnu', '-fplt', 0.5],
  ['riscv64-linux-gnu', '-fplt'],
])(
  '%s %s: thread-local code for a shared library is rewritten as by a static link',
  (triple, flag, least = 1) => {
    writeFileSync(join(folder, 'local.c'), THREAD_LOCALS);
    run(`${triple}-gcc`, '-O2', '-fPIC', flag, '-c', 'local.c');
    run(`${triple}-gcc`, '-static', 'local.o', '-o', 'local');
    const { functions, looseKey } = agreement(join(folder, 'local.o'), 'local');
    expect(functions).toBe(2);
    // On x86 and MIPS the loose key keeps the offset that one of the two functions adds.
    expect(looseKey).toBeGreaterThanOrEqual(least);
  },
);

const THROUGH_THE_GOT = `
  #include <stdio.h>
  int counter, table[9];
  void absent(void) __attribute__((weak));
  int count(int a) { counter += a * 77 + table[a]; fputs("a", stderr); return counter * a + puts("b"); }
  int maybe(int a) { fprintf(stdout, "%p %p", absent, count); return count(a * 77) + table[a] * counter; }
  int main(int count, char **words) { return 0; }
`;

test.each(
  ['x86_64-linux-gnu', 'i686-linux-gnu'].flatMap((triple) =>
    ['-static', '-no-pie', '-pie', '-shared'].map((kind) => [triple, kind]),
  ),
)('%s %s: code that goes through the GOT keeps the loose key of its object', (triple, kind) => {
  writeFileSync(join(folder, 'got.c'), THROUGH_THE_GOT);
  run(`${triple}-gcc`, '-O2', '-fPIC', '-fno-plt', '-c', 'got.c');
  run(`${triple}-gcc`, kind, 'got.o', '-o', 'got');
  expect(agreement(join(folder, 'got.o'), 'got')).toMatchObject({ functions: 2, looseKey: 1 });
});
