import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { withDebugFile } from './debug-file.js';
import { readPrototypes } from './dwarf/prototypes.js';
import { addressOf, fixturePath, imageOf } from './fixtures.testing.js';

let folder, path, warnings;
const warn = (message) => warnings.push(message);
const program = imageOf('dwarf/separate');
const id = program.debug.id.toString('hex');
const hasPrototype = (image, name) => readPrototypes(image, warn)(addressOf(image, name)) !== undefined;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'lucerna-debug-'));
  path = join(folder, 'program');
  writeFileSync(path, '');
  warnings = [];
});
afterEach(() => rmSync(folder, { recursive: true }));

test.each([
  'separate.debug',
  '.debug/separate.debug',
  'program.debug',
  `.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`,
])('a debug file is found as %s', (place) => {
  expect(hasPrototype(withDebugFile(program, { path, warn }), 'twice')).toBe(false);
  cpSync(fixturePath('dwarf/separate.debug'), join(folder, place));
  expect(hasPrototype(withDebugFile(program, { path, warn }), 'twice')).toBe(true);
  expect(warnings).toEqual([]);
});

test('without a build id, the checksum in the link decides', () => {
  const withLink = (link) => ({ ...program, debug: { ...program.debug, id: undefined, link } });
  const options = { path, debugFile: fixturePath('dwarf/separate.debug'), warn };
  expect(hasPrototype(withDebugFile(withLink(program.debug.link), options), 'twice')).toBe(true);
  expect(() => withDebugFile(withLink({ name: 'x', checksum: 1 }), options)).toThrow(
    'belongs to another build',
  );
});

test('a dSYM is found beside the program', () => {
  const image = withDebugFile(
    { ...imageOf('macho-arm64/inventory'), symbols: [] },
    { path: fixturePath('macho-arm64/inventory'), warn },
  );
  expect(hasPrototype(image, 'sift_down')).toBe(true);
});

test.each(['.', 'thumb', 'ppc64', 'pe32'])(
  'an unstripped twin gives the stripped program for %s its names',
  (target) => {
    const { symbols, mappingSymbols } = imageOf(`${target}/report`);
    const options = { path, debugFile: fixturePath(`${target}/report`), warn };
    expect(withDebugFile(imageOf(`${target}/report-stripped`), options)).toMatchObject({
      symbols,
      mappingSymbols,
    });
  },
);

test('one that was found but belongs to another build is passed over', () => {
  cpSync(fixturePath('dwarf/gcc-4'), join(folder, 'separate.debug'));
  expect(withDebugFile(program, { path, warn })).toBe(program);
  expect(warnings).toEqual([expect.stringMatching(/separate.debug belongs to another build$/)]);
});

test('one that was named must be fit', () => {
  const named = (debugFile) => () =>
    withDebugFile(imageOf('mips/report-stripped'), { path, debugFile, warn });
  expect(named(fixturePath('mips/inventory'))).toThrow('belongs to another build');
  expect(named(join(folder, 'absent'))).toThrow('absent: no such file or directory');
  expect(named(folder)).toThrow('it is not a file');
  expect(named(path)).toThrow('program: the file is empty');
});
