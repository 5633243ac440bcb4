import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openEmbedded } from '../../apps/server/database/embedded/embedded.js';
import { Log } from '../../apps/server/logging/log.js';

/** A real, empty PostgreSQL without a server, such as for LUCERNA_DATABASE_URL. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
  const postgres = await openEmbedded(folder, new Log({ logLevel: 'error', logFormat: 'text' }), true);
  return { url: postgres.url, stop: () => postgres.close().then(() => rmSync(folder, { recursive: true })) };
}
