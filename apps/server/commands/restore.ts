import { escapeControls } from '#metadata';
import { checkBackup } from '../features/backup/read-backup.js';
import { restoreBackup } from '../features/backup/restore-backup.js';
import { logUpgrade, withDatabase } from './application/with-database.js';
import { interruption } from './interruption.js';
import type { Invocation } from './invocation.js';

export async function run(invocation: Invocation): Promise<void> {
  const { args, options, log } = invocation;
  const [file = ''] = args;
  // Before the database is touched, so that a bad file never holds up a running server.
  const { time, checkpoint } = await checkBackup(file);
  if (!options.check) {
    const how = {
      replace: options.replace === true,
      signal: interruption('nothing was changed'),
      onProgress: logUpgrade(log),
    };
    await withDatabase(invocation, (database) => restoreBackup(database, file, how));
  }
  const what = `backup of ${time}${checkpoint ? `, up to the checkpoint ${checkpoint}` : ''}`;
  console.log(escapeControls(options.check ? `${file} is a whole ${what}.` : `Restored the ${what}.`));
}
