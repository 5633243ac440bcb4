// Prints the accuracy table of docs/reference/figures.md. usage: npm run bench:accuracy -- [--seeds N] [WORD...]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { measure, type Measurement, type Tally } from './measure.js';
import { subjects } from './subjects.js';

const { values, positionals } = parseArgs({
  options: { seeds: { type: 'string', default: '3' } },
  allowPositionals: true,
});
const seeds = Number(values.seeds);
const chosen = subjects.filter(({ target, libraries }) =>
  positionals.every((word) => `${target} ${libraries}`.split(/,? /).includes(word)),
);
if (!Number.isInteger(seeds) || seeds < 1 || chosen.length === 0) {
  console.error(
    'usage: npm run bench:accuracy -- [--seeds N] [WORD...], with words from the table, such as PE or crypto',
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
printRow('Target', 'Libraries', 'Functions', 'Recall', 'Precision', 'Recall by hash', 'Precision by hash');
printRow('---', '---', '--:', '--:', '--:', '--:', '--:');
for (const subject of chosen) {
  const folder = mkdtempSync(join(tmpdir(), 'lucerna-accuracy-'));
  try {
    const runs: Measurement[] = [];
    for (let seed = 1; seed <= seeds; seed++) runs.push(await measure(subject, seed, folder));
    const [byEvidence, byHash] = [runs.map((run) => run.byEvidence), runs.map((run) => run.byHash)];
    printRow(
      subject.target,
      subject.libraries,
      byEvidence[0]?.findable ?? 0,
      ...worst(byEvidence),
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
