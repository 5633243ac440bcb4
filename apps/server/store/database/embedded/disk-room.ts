// PostgreSQL crashes when its log cannot grow, and cannot recover, even to be read, until there is room again.
import { randomBytes } from 'node:crypto';
import { existsSync, rmSync, statfsSync } from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Refusal } from '../../../base/refusal.js';
import { diskFull } from '../outage.js';
import { clusterFolder } from './cluster.js';

/** The log grows by this much at a time. */
const segmentMiB = 16;
const reserveMiB = 3 * segmentMiB;
/** More than the reserve, so that pushes do not use up what releasing it has freed. */
const leastFreeMiB = 64;
const checkMilliseconds = 1_000;

const reserveIn = (dataDir: string) => join(dataDir, 'reserve');

export function hasRoom(dataDir: string, mebibytes = leastFreeMiB): boolean {
  const { bavail, bsize } = statfsSync(clusterFolder(dataDir));
  return bavail * bsize >= mebibytes * 2 ** 20;
}

export function demandRoom(dataDir: string): void {
  if (!hasRoom(dataDir)) throw new Refusal('unavailable', `${diskFull}: under ${leastFreeMiB} MiB are free`);
}

export function releaseReserve(dataDir: string): void {
  rmSync(reserveIn(dataDir), { force: true });
}

/** Holds some of the disk back in a file, whenever there is room for it, until the function returned is called. */
export function keepReserve(dataDir: string): () => Promise<void> {
  const [reserve, partial] = [reserveIn(dataDir), `${reserveIn(dataDir)}.partial`];
  const fill = async () => {
    if (!hasRoom(dataDir, segmentMiB)) return releaseReserve(dataDir);
    if (existsSync(reserve) || !hasRoom(dataDir)) return;
    // Zeros would take no room on a file system that compresses.
    await writeFile(partial, Array<Buffer>(reserveMiB).fill(randomBytes(2 ** 20)), { mode: 0o600 });
    await rename(partial, reserve);
  };
  let filling = Promise.resolve();
  const check = () => {
    filling = filling.then(fill).catch(() => rm(partial, { force: true }).catch(() => {}));
  };
  check();
  const timer = setInterval(check, checkMilliseconds).unref();
  return () => (clearInterval(timer), filling);
}
