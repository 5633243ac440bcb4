import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { maxMessageBytes } from '#api';
import { type Door, listen } from '../operations/doors.js';
import type { Tls } from '../tls/tls.js';
import type { Route } from './rpc.js';
import type { Call } from './wire.js';

const handshakeMs = 10_000;
const lingerMs = 1000;
const asIs = (bytes: Buffer) => bytes;

/** gRPC on one port, where TLS and plaintext are told apart by the first byte. */
export function grpcListener(
  routes: Route[],
  serve: (route: Route, call: Call) => Promise<void>,
  tls: Tls,
): Door {
  const grpc = new Server({
    'grpc.max_receive_message_length': maxMessageBytes,
    'grpc.max_concurrent_streams': 256,
    'grpc.max_connection_idle_ms': 30 * 60_000,
    'grpc.enable_channelz': 0,
  });
  const underWay = new Set<Promise<void>>();
  function begin(route: Route, call: Call): void {
    const served = serve(route, call).finally(() => underWay.delete(served));
    underWay.add(served);
  }
  // As two-way streams of bytes, calls reach the gate before any message is read or decoded.
  for (const route of routes) {
    grpc.register(route.method.path, (call: Call) => begin(route, call), asIs, asIs, 'bidi');
  }
  const injector = grpc.createConnectionInjector(ServerCredentials.createInsecure());
  const sockets = new Set<Socket>();

  // The kernel's keepalive finds a vanished client. HTTP/2's would also drop one that is only busy.
  const tcp = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 }, (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy());
    tls.accept(socket, AbortSignal.timeout(handshakeMs), ['h2']).then(
      (accepted) => (tcp.listening ? injector.injectConnection(accepted) : socket.destroy()),
      () => socket.destroy(),
    );
  });

  return {
    name: 'grpc',
    open: (host, port) => listen(tcp, host, port),
    async close(overdue) {
      tcp.close();
      const hungUp = new Promise((resolve) => grpc.tryShutdown(resolve));
      // A client that is busy or frozen never hangs up, and one that has may have left work behind.
      const answered = Promise.all(underWay).then(() => Promise.race([hungUp, sleep(lingerMs)]));
      if (!overdue.aborted) await Promise.race([answered, once(overdue, 'abort')]);
      for (const socket of sockets) socket.destroy();
    },
  };
}
