// Prints the accuracy tables of docs/reference/figures.md. usage: npm run bench:accuracy -- [--seeds N] [WORD...]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { measureLumina } from './measure-lumina.js';
import { measure, type Measurement } from './measure.js';
import { luminaSubjects, type Subject, subjects } from './subjects.js';
import type { Tally } from './tally.js';

const { values, positionals } = parseArgs({
  options: { seeds: { type: 'string', default: '3' } },
  allowPositionals: true,
});
const seeds = Number(values.seeds);
const choose = <Each extends Subject>(way: string, all: Each[]) =>
  all.filter(({ target, libraries }) =>
    positionals.every((word) => `${way} ${target} ${libraries}`.split(/,? /).includes(word)),
  );
const [forLc, forLumina] = [choose('lc', subjects), choose('Lumina', luminaSubjects)];
if (!Number.isInteger(seeds) || seeds < 1 || forLc.length + forLumina.length === 0) {
  console.error(
    'usage: npm run bench:accuracy -- [--seeds N] [WORD...], with lc, Lumina or words from the tables, such as PE or crypto',
  );
  process.exit(2);
}

/** The worst of the seeds, rounded down. */
function worst(tallies: Tally[]): string[] {
  const lowest = (share: (tally: Tally) => number) =>
    (Math.floor(Math.min(...tallies.map(share)) * 1000) / 1000).toFixed(3);
  return [lowest(({ found, findable }) => found / findable), lowest(({ right, given }) => right / given)];
}

const printRow = (...cells: (string | number)[]) => console.log(`| ${cells.join(' | ')} |`);

async function printTable<Each extends Subject>(
  title: string,
  chosen: Each[],
  measureOne: (subject: Each, seed: number, folder: string) => Promise<Measurement>,
): Promise<void> {
  if (chosen.length === 0) return;
  console.log(`\n${title}\n`);
  printRow('Target', 'Libraries', 'Functions', 'Recall', 'Precision', 'Recall by hash', 'Precision by hash');
  printRow('---', '---', '--:', '--:', '--:', '--:', '--:');
  for (const subject of chosen) {
    const folder = mkdtempSync(join(tmpdir(), 'lucerna-accuracy-'));
    try {
      const runs: Measurement[] = [];
      for (let seed = 1; seed <= seeds; seed++) runs.push(await measureOne(subject, seed, folder));
      const [matched, byHash] = [runs.map((run) => run.matched), runs.map((run) => run.byHash)];
      printRow(
        subject.target,
        subject.libraries,
        matched[0]?.findable ?? 0,
        ...worst(matched),
        ...worst(byHash),
      );
    } catch (error) {
      console.error(
        `${subject.target}, ${subject.libraries}: ${error instanceof Error ? error.message.slice(0, 500) : String(error)}`,
      );
      process.exitCode = 1;
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
}

await printTable('With lc', forLc, measure);
await printTable('On the Lumina port', forLumina, measureLumina);
