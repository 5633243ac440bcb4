import { setTimeout as sleep } from 'node:timers/promises';
import { StatsService } from '#api/generated/lucerna/v1/stats.js';
import { LuminaClient } from '#lumina';
import { apiFor } from './lc.js';
import { undo } from './lumina.js';
import type { TestServer } from './server.js';

/** Takes back the served record of each hash, as admin, the way IDA does. */
export async function undoLast(server: TestServer, hashes: Buffer[]) {
  const ida = await LuminaClient.connect('127.0.0.1', server.ports.lumina);
  await ida.hello({ user: 'admin', password: server.adminPassword });
  await undo(ida, hashes);
  ida.close();
}

/** Waits until the search index has taken in every change. */
export async function indexed(server: TestServer) {
  const api = apiFor(server);
  const unindexed = async () => (await api.client(StatsService).getStats({ user: '', days: 0 })).unindexed;
  while ((await unindexed()) > 0) await sleep(50);
  api.close();
}

export async function collect<Row>(rows: AsyncIterable<Row>) {
  const all: Row[] = [];
  for await (const row of rows) all.push(row);
  return all;
}
