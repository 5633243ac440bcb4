import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openEmbedded } from '../../apps/server/store/database/embedded/embedded.js';
import { readPidFile } from '../../apps/server/store/database/embedded/pid-file.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { Log } from '../../apps/server/base/logging/log.js';
import { copyPrepared } from './prepared.js';

const newFolder = () => mkdtempSync(join(tmpdir(), 'lucerna-test-'));

function newCluster() {
  const folder = newFolder();
  copyPrepared('empty', folder);
  return folder;
}

export function openPostgres(folder: string) {
  return openEmbedded(folder, new Log({ logLevel: 'error', logFormat: 'text' }), true);
}

/** A real, empty PostgreSQL without a server, such as for LUCERNA_DATABASE_URL. */
export async function startPostgres(folder = newCluster()) {
  let running = await openPostgres(folder);
  const { url } = running;
  const postgres = {
    url,
    pid: () => readPidFile(folder)!.pid,
    stop: () => running.close().then(() => rmSync(folder, { recursive: true })),

    async sql(text: string) {
      const client = new Connection({ connectionString: url });
      await client.connect();
      return (await client.query(text).finally(() => client.end())).rows;
    },

    /** Shuts PostgreSQL down for as long as `work` takes. */
    async whileDown<T>(work: () => T) {
      await running.close();
      try {
        return await work();
      } finally {
        running = await openPostgres(folder);
      }
    },

    /** A streaming replica. The embedded PostgreSQL has no pg_basebackup, so it begins as a cold copy. */
    async startReplica() {
      const copy = newFolder();
      // Under root, the replica runs as another user, who must reach this one's socket.
      chmodSync(folder, 0o711);
      await postgres.whileDown(() => execFileSync('cp', ['-a', `${folder}/.`, copy]));
      writeFileSync(join(copy, 'postgres/standby.signal'), '');
      appendFileSync(join(copy, 'postgres/postgresql.auto.conf'), `primary_conninfo = '${url}'\n`);
      return startPostgres(copy);
    },
  };
  return postgres;
}
