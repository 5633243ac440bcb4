import type { Command } from 'commander';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { formatAddress } from '#api';
import { defaultTunnelPort } from '#wording/setup-steps.js';
import { findCredentials } from '../connection/credentials.js';
import { findTarget, type Target } from '../connection/target.js';
import { Failure } from '../output/failure.js';
import { flags } from '../settings/flags.js';
import { askServer, luminaPortOption, readPort } from '../lumina/server.js';
import { forward, reach, type Route } from '../lumina/tunnel.js';
import { printResult } from '../output/result.js';

interface Options {
  port: number;
  luminaPort?: number;
  login?: true;
}

const here = '127.0.0.1';

export function define(command: Command): void {
  command
    .description(
      "Listen in plaintext on this machine's loopback, and forward to the server's Lumina port over TLS, " +
        'verifying its certificate as every lc command does. Runs until it is interrupted.',
    )
    .option('--port <port>', 'where to listen; 0 picks a free port', readPort, defaultTunnelPort)
    .addOption(luminaPortOption())
    .option(
      '--login',
      'log every client in as you, for IDA before 8.1; all users of this machine can then act as you',
    )
    .action(async (options: Options) => {
      const target = findTarget();
      const route: Route = {
        host: target.host,
        tls: !flags.plaintext,
        ca: target.ca,
        login: options.login && (await ownLogin(target)),
        port: options.luminaPort ?? (await askServer(target, undefined)).luminaPort,
      };
      // An untrusted certificate is better found now than in the middle of work.
      (await reach(route))
        .on('error', () => {})
        .resume()
        .end();

      const listener = createServer(
        { allowHalfOpen: true, noDelay: true },
        (client) => void forward(client, route),
      );
      await once(listener.listen(options.port, here), 'listening').catch((cause: NodeJS.ErrnoException) => {
        const reason = cause.code === 'EADDRINUSE' ? 'the port is in use' : cause.message;
        throw new Failure(`cannot listen on ${here}:${options.port}: ${reason}; choose another with --port`);
      });
      const { port } = listener.address() as AddressInfo;
      const server = formatAddress(route);
      await printResult({ host: here, port, server, tls: route.tls }, [
        `Forwarding ${here}:${port} to ${server} ${route.tls ? 'over TLS' : 'in plaintext'}. Ctrl-C stops it.`,
      ]);
      await once(listener, 'close');
    });
}

async function ownLogin({ saved }: Target): Promise<Route['login']> {
  const credentials = await findCredentials(saved);
  if (!credentials) throw new Failure('--login needs a login; run `lc login` first', 'notLoggedIn');
  return 'token' in credentials ? { user: '', password: credentials.token } : credentials;
}
