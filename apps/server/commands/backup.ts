import { Refusal } from '../base/refusal.js';
import { hasHistory } from '../features/backup/backup.repository.js';
import { describeBackup, writeBackup } from '../features/backup/write-backup.js';
import type { Database } from '../store/database/database.js';
import { withDatabase } from './application/with-database.js';
import { interruption } from './interruption.js';
import type { Invocation } from './invocation.js';

export async function run(invocation: Invocation): Promise<void> {
  const [file = ''] = invocation.args;
  const signal = interruption('no backup was written');
  const backUp = async ({ url, pool }: Database) => {
    // The backup of a wrong, empty database must not take the place of a real one.
    if (!(await hasHistory(pool))) {
      throw new Refusal('not-found', 'this database is empty; check --data-dir or --database-url');
    }
    return writeBackup(url, file, { signal });
  };
  // The backup before an upgrade must not be what upgrades the database.
  console.log(describeBackup(await withDatabase(invocation, backUp, { existing: true, unmigrated: true })));
}
