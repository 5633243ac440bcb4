import { Importer } from '../features/transfer/importer.js';
import { ImporterModule } from '../features/transfer/importer.module.js';
import { addTo, describeTally, emptyTally, totalOf } from '../features/transfer/tally.js';
import { readLumen } from '../features/transfer/lumen/lumen.repository.js';
import { toPushes } from '../features/transfer/lumen/to-pushes.js';
import { withApplication } from './application/with-application.js';
import { interruption } from './interruption.js';
import type { Invocation } from './invocation.js';

const PROGRESS_MS = 5_000;
const MAX_UNUSABLE_LISTED = 100;

export async function run(invocation: Invocation): Promise<void> {
  const { args, options, log } = invocation;
  const signal = interruption('run it again to import the rest');
  const tally = emptyTally();
  let [total, unusable] = [0, 0];
  const rows = readLumen(args[0] ?? '', (count) => (total = count));
  const pushes = toPushes(rows, (row, reason) => {
    if (unusable++ < MAX_UNUSABLE_LISTED) log.warn({ row, reason }, 'passed over a row of funcs');
  });
  await withApplication(invocation, [ImporterModule], async (application) => {
    const importer = application.get(Importer);
    const how = { began: new Date(), again: options.again === true, signal };
    const report = () => log.info({ done: totalOf(tally) + unusable, total }, 'importing');
    const timer = setInterval(report, PROGRESS_MS);
    try {
      for await (const push of pushes) addTo(tally, await importer.store(push, how));
    } finally {
      clearInterval(timer);
    }
  });
  console.log(`Read ${describeTally(tally)}.`);
  if (unusable > 0) console.log(`Rows passed over as unusable: ${unusable.toLocaleString('en')}.`);
}
