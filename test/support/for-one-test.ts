// What is cleared away when the present test ends.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type ServerOptions, startServer } from './server.js';

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function serverFor(options?: ServerOptions) {
  const server = await startServer(options);
  onTestFinished(() => server.stop().then());
  return server;
}
