import { Server, ServerCredentials } from '@grpc/grpc-js';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { isLoopback, maxMessageBytes } from '#api';
import { type Door, listen } from '../listening/doors.js';
import { WrongPort } from '../listening/wrong-port.js';
import type { Tls } from '../tls/tls.js';
import type { Route } from './rpc.js';
import type { Call } from './wire.js';

const handshakeMs = 10_000;
const lingerMs = 1000;
// The kernel's keepalive finds a vanished client. HTTP/2's would also drop one that is only busy.
const tcpOptions = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };
const asIs = (bytes: Buffer) => bytes;

/** gRPC on one port, where TLS and plaintext are told apart by the first byte. */
export function grpcListener(
  routes: Route[],
  serve: (route: Route, call: Call, closing: () => boolean) => Promise<void>,
  tls: Tls,
  wrongPort: WrongPort,
): Door {
  const grpc = new Server({
    'grpc.max_receive_message_length': maxMessageBytes,
    'grpc.max_concurrent_streams': 256,
    'grpc.max_connection_idle_ms': 30 * 60_000,
    'grpc.enable_channelz': 0,
  });
  const underWay = new Set<Promise<void>>();
  function begin(route: Route, call: Call): void {
    const served = serve(route, call, () => !tcp.listening).finally(() => underWay.delete(served));
    underWay.add(served);
  }
  // As two-way streams of bytes, calls reach the gate before any message is read or decoded.
  for (const route of routes) {
    grpc.register(route.method.path, (call: Call) => begin(route, call), asIs, asIs, 'bidi');
  }
  const injector = grpc.createConnectionInjector(ServerCredentials.createInsecure());
  const sockets = new Set<Socket>();

  function admit(socket: Socket): void {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy());
    const signal = AbortSignal.timeout(handshakeMs);
    tls
      .accept(socket, signal, ['h2'])
      .then((accepted) => wrongPort.screen(accepted, signal))
      .then(inject, () => socket.destroy());
  }
  function inject(accepted: Socket): void {
    if (tcp.listening) injector.injectConnection(accepted);
    else accepted.destroy();
  }
  const [tcp, local] = [createServer(tcpOptions, admit), createServer(tcpOptions, admit)];

  return {
    name: 'grpc',
    async open(host, wanted) {
      const port = await listen(tcp, host, wanted);
      // So that plain `lc` works on this machine whatever the address. Another server may have that port.
      const elsewhere = !isLoopback(host) && host !== '0.0.0.0' && host !== '::';
      if (elsewhere) await listen(local, '127.0.0.1', port).catch(() => {});
      return port;
    },
    async close(overdue) {
      tcp.close();
      local.close();
      const hungUp = new Promise((resolve) => grpc.tryShutdown(resolve));
      // A client that is busy or frozen never hangs up, and one that has may have left work behind.
      const answered = Promise.all(underWay).then(() => Promise.race([hungUp, sleep(lingerMs)]));
      if (!overdue.aborted) await Promise.race([answered, once(overdue, 'abort')]);
      for (const socket of sockets) socket.destroy();
    },
  };
}
