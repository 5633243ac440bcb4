import { accessSync, constants, mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../../base/logging/log.js';
import { Refusal } from '../../../base/refusal.js';
import { accountFor } from './account.js';
import { type Cluster, labelOf, prepareCluster } from './cluster.js';
import { hasRoom, keepReserve, releaseReserve } from './disk-room.js';
import { chooseEndpoint, type Endpoint, urlOf } from './endpoint.js';
import { lockFolder } from './folder-lock.js';
import { readPidFile } from './pid-file.js';
import { type Postmaster, startPostmaster } from './postmaster.js';
import { findPrograms } from './programs.js';

export interface Embedded {
  url: string;
  /** Stops PostgreSQL, if this process started it. */
  close(): Promise<void>;
}

const sharingMilliseconds = 60_000;

/** Starts the data folder's PostgreSQL or, unless `exclusive`, joins the one that another process runs. */
export async function openEmbedded(dataDir: string, log: Log, exclusive: boolean): Promise<Embedded> {
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    accessSync(dataDir, constants.W_OK);
    for (const deadline = Date.now() + sharingMilliseconds; ; await sleep(200)) {
      const lock = await lockFolder(dataDir);
      if ('release' in lock) return await run(dataDir, log, () => lock.release());
      if (exclusive || Date.now() > deadline) {
        throw new Refusal(
          'conflict',
          `the data folder ${dataDir} is in use by another Lucerna (${lock.holder})`,
        );
      }
      const running = readPidFile(dataDir);
      if (running?.ready) return { url: urlOf(dataDir, running.endpoint), close: async () => {} };
    }
  } catch (cause) {
    if (!(cause instanceof Error && 'syscall' in cause)) throw cause;
    throw new Refusal('unavailable', `cannot use the data folder ${dataDir}: ${cause.message}`, { cause });
  }
}

async function run(dataDir: string, log: Log, unlock: () => Promise<void>): Promise<Embedded> {
  const undo: (() => void | Promise<void>)[] = [unlock];
  const close = async () => {
    for (const step of undo.toReversed()) await step();
  };
  try {
    const [label, account] = [labelOf(dataDir), accountFor(dataDir)];
    const cluster = { dataDir, label, account, programs: findPrograms(dataDir, label, account) };
    undo.push(() => cluster.programs.discard());
    await prepareCluster(cluster);
    if (!hasRoom(dataDir)) releaseReserve(dataDir);
    const endpoint = await chooseEndpoint(dataDir);
    const url = urlOf(dataDir, endpoint);
    undo.push(keepRunning(await startPostmaster(cluster, endpoint, log), cluster, endpoint, log));
    undo.push(keepReserve(dataDir));
    return { url, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Starts PostgreSQL again whenever it ends, until the function returned is called. */
function keepRunning(first: Postmaster, cluster: Cluster, endpoint: Endpoint, log: Log): () => Promise<void> {
  let stop = () => {};
  const stopped = new Promise<'stopped'>((resolve) => (stop = () => resolve('stopped')));
  const watching = (async () => {
    let postmaster: Postmaster | undefined = first;
    while ((await Promise.race([stopped, postmaster?.ended ?? sleep(2_000)])) !== 'stopped') {
      if (postmaster) log.error({}, 'the embedded PostgreSQL ended; starting it again');
      try {
        postmaster = await startPostmaster(cluster, endpoint, log);
        log.info({}, 'the embedded PostgreSQL is back');
      } catch (error) {
        postmaster = undefined;
        log.error({}, (error as Error).message);
      }
    }
    await postmaster?.stop();
  })();
  return () => (stop(), watching);
}
