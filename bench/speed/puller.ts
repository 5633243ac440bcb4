// A worker thread: pulls one function after another until told to stop, then reports each pull's time.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { luminaTarget } from './lumina-target.js';
import { type Login, timed } from './target.js';

const PAUSE_MS = 5;

const { login, hashes } = workerData as { login: Login; hashes: Uint8Array[] };
const target = await luminaTarget('puller', login);
const times: number[] = [];
let stopped = false;
parentPort?.once('message', () => (stopped = true));
parentPort?.postMessage('ready');
for (const hash of hashes) {
  if (stopped) break;
  times.push(await timed(await target.preparePull([Buffer.from(hash)]), 1));
  await sleep(PAUSE_MS);
}
await target.close();
parentPort?.postMessage(times);
