import { createServer, type Server } from 'node:http';
import { asRefusal } from '../../store/database/outage.js';
import { listen, opening } from '../listening/doors.js';
import type { Settings } from '../../base/settings/settings.js';

/** A worker's /healthz and /readyz, as a server has them. It has no users, and so shows nothing else. */
export async function openHealthPort(settings: Settings, demandReady: () => Promise<void>) {
  async function answer(path: string | undefined): Promise<[number, object]> {
    if (path === '/healthz') return [200, { status: 'alive' }];
    if (path !== '/readyz') return [404, { error: 'a worker has only /healthz and /readyz' }];
    return demandReady().then(
      () => [200, { status: 'ready' }],
      (error: unknown) => [503, { error: asRefusal(error)?.message ?? 'the worker is not ready' }],
    );
  }
  const server: Server = createServer((request, response) => {
    void answer(request.url?.split('?')[0]).then(([status, body]) =>
      response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body)),
    );
  });
  const port = await opening(settings, 'healthPort', (host, wanted) => listen(server, host, wanted));
  return { port, close: () => server.close().closeAllConnections() };
}
