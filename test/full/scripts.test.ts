// Runs the scripts in a real Python, against stand-ins for the tools.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import type { Annotation } from '../../apps/lc/exports/annotation.js';
import { binaryNinjaScript } from '../../apps/lc/exports/binary-ninja.js';
import { ghidraScript } from '../../apps/lc/exports/ghidra.js';
import { idaScript } from '../../apps/lc/exports/ida.js';

const folder = mkdtempSync(join(tmpdir(), 'lucerna-scripts-'));
afterAll(() => rmSync(folder, { recursive: true }));

const runner = fileURLToPath(new URL('../support/tool-mocks/run.py', import.meta.url));
const plain = { address: 0x401000n, size: 64, thumb: false, name: 'f', instructionComments: [] };

describe.each([
  ['ida', idaScript],
  ['ghidra', ghidraScript],
  ['binja', binaryNinjaScript],
])('%s', (tool, write) => {
  function run(...annotations: Annotation[]) {
    const script = join(folder, `${tool}.py`);
    writeFileSync(script, write(annotations, 0x400000n));
    const [said, done] = execFileSync('python3', [runner, tool, script], { encoding: 'utf8' }).split('\n');
    return { said, done: JSON.parse(done) };
  }

  test("applies names, prototypes and comments at the tool's base, and spares the analyst's names", () => {
    const prototype = 'int lucerna_function(char *path)';
    const instructionComments = [{ offset: 4, text: 'the key', repeatable: false }];
    expect(
      run(
        { ...plain, prototype, comment: 'opens', instructionComments },
        { ...plain, address: 0x402000n, comment: 'no' },
      ),
    ).toEqual({
      said: 'Lucerna named 1 of 2 functions.',
      done: {
        '0x701000': { name: 'f', prototype, comment: 'opens' },
        '0x701004': { line: 'the key' },
        '0x702000': { name: 'mine' },
      },
    });
  });

  test.each([
    `'''); raise SystemExit(7) #`,
    `"""\nraise SystemExit(7)\r\n"`,
    '`id` $(id) %s {0}',
    'ends in \\',
    '\\u0027\\N{x}\0\x1b[2J\u2028 é 😀',
    `${'\\\'"'.repeat(10_000)} long`,
  ])('keeps hostile text as data: %#', (text) => {
    const { done } = run({ ...plain, name: text, comment: text, prototype: `int f(${text})` });
    expect(done['0x701000']).toEqual({ name: text, comment: text });
  });

  test('runs with no functions', () => {
    expect(run().said).toBe('Lucerna named 0 of 0 functions.');
  });
});
