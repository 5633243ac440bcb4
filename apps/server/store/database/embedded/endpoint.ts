import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { clusterFolder, passwordFile, superuser } from './cluster.js';
import { longestSocketPath } from './folder-lock.js';

/** Where PostgreSQL listens: on a socket in its own closed folder, or on loopback if the path is too long. */
export interface Endpoint {
  socket: boolean;
  port: number;
}

const socketPort = 5432;
export const socketName = `.s.PGSQL.${socketPort}`;

export async function chooseEndpoint(dataDir: string): Promise<Endpoint> {
  const length = Buffer.byteLength(join(clusterFolder(dataDir), socketName));
  if (process.platform !== 'win32' && length <= longestSocketPath) return { socket: true, port: socketPort };
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return { socket: false, port };
}

export function urlOf(dataDir: string, { socket, port }: Endpoint): string {
  const password = encodeURIComponent(readFileSync(passwordFile(dataDir), 'utf8').trim());
  const query = socket ? `&host=${encodeURIComponent(clusterFolder(dataDir))}` : '';
  return `postgresql://${superuser}:${password}@127.0.0.1:${port}/postgres?sslmode=disable${query}`;
}
