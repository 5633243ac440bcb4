import { writeBackup } from '../backup/write-backup.js';
import { withDatabase } from '../database/with-database.js';
import { Refusal } from '../refusal.js';
import { interruption } from './interruption.js';
import type { Invocation } from './invocation.js';

export async function run(invocation: Invocation): Promise<void> {
  const [file = ''] = invocation.args;
  const signal = interruption('no backup was written');
  const { bytes, checkpoint } = await withDatabase(invocation, async ({ url, prisma }) => {
    // A mistyped folder gives a new database, whose backup must not take the place of a real one.
    if (!(await prisma.event.findFirst({ select: { id: true } }))) {
      throw new Refusal('not-found', 'this database is empty; check --data-dir or --database-url');
    }
    return writeBackup(url, file, { signal });
  });
  console.log(`Wrote ${file} (${bytes.toLocaleString('en')} bytes), up to the checkpoint ${checkpoint}.`);
}
