import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { type Address, formatAddress } from '#api';
import { decode, encode, frameHeader, FrameReader, packets, resultCodes, versions } from '#lumina';
import { Failure } from '../output/failure.js';
import { detail, note } from '../output/terminal.js';

export interface Route extends Address {
  tls: boolean;
  ca: Buffer | undefined;
  /** Takes the place of each client's own. */
  login: { user: string; password: string } | undefined;
}

const patienceMs = 10_000;
const maxHelloBytes = 1024 * 1024;
const tlsRecord = 0x16;

const causes: [RegExp, string][] = [
  [/ECONNREFUSED/, 'connection refused; is the server running?'],
  [/ENOTFOUND|EAI_AGAIN/, 'no such host'],
  [/ABORT_ERR/, `no answer in ${patienceMs / 1000} s`],
  [/ALTNAME/, 'its certificate is for another host name; its operator can add this one with --tls-names'],
  [/SELF_SIGNED|UNABLE_TO|SIGNATURE_FAILURE/, 'its certificate is not trusted; name its root with --ca'],
  [/WRONG_VERSION/, 'it does not speak TLS on this port'],
];

/** A connection to the server, whose certificate has been verified. */
export async function reach(route: Route): Promise<Socket> {
  const { host, port, ca } = route;
  const options = { host, port, allowHalfOpen: true };
  // Said outright, so that no variable in the environment turns verifying off.
  const socket = route.tls
    ? connectTls({ ...options, ca, rejectUnauthorized: true, servername: isIP(host) ? undefined : host })
    : connect(options);
  try {
    await once(socket, route.tls ? 'secureConnect' : 'connect', { signal: AbortSignal.timeout(patienceMs) });
    return socket.setNoDelay().setKeepAlive(true, 60_000);
  } catch (cause) {
    socket.destroy();
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const reason = causes.find(([sign]) => sign.test(code))?.[1] ?? message;
    throw new Failure(`cannot reach ${formatAddress(route)}: ${reason}`, 'unreachable', { cause });
  }
}

/** Carries one client's connection. A fault goes to stderr, and to the client for IDA to show. */
export async function forward(client: Socket, route: Route): Promise<void> {
  client.on('error', () => client.destroy()).setTimeout(3 * patienceMs, () => client.destroy());
  try {
    const opening = await readOpening(client, route);
    if (!opening) return void client.destroy();
    const server = await reach(route);
    if (client.destroyed) return void server.destroy();
    detail(`forwarding a connection to ${formatAddress(route)}`);
    server.on('error', (error) => note(`lc tunnel: lost the connection to the server (${error.message})`));
    server.on('close', () => client.end().resume()).on('end', () => client.setTimeout(patienceMs));
    client.setTimeout(0).on('close', () => server.destroy());
    server.write(opening);
    client.pipe(server).pipe(client);
  } catch (error) {
    const message = `lc tunnel: ${(error as Error).message}`;
    note(message);
    client.resume().end(Buffer.concat(await encode(packets.fail, { result: resultCodes.error, message })));
  }
}

/** What to send first: the start of the client's first frame, or a hello with the route's login. */
async function readOpening(client: Socket, { login }: Route): Promise<Buffer | undefined> {
  const frames = new FrameReader(client);
  try {
    const header = await frames.header();
    if (!header) return undefined;
    const start = frameHeader(header.code, header.length);
    if (start[0] === tlsRecord)
      throw new Error('a client began TLS; turn it off in IDA, as `lc ida-setup` shows');
    if (!login || header.code !== packets.hello.code || header.length > maxHelloBytes) return start;

    const hello = await decode(packets.hello, await frames.payload(header));
    // The first version with a login differs from the earlier ones in nothing else.
    const lacksLogin = hello.version >= versions.oldest && hello.version < versions.firstWithLogin;
    const version = lacksLogin ? versions.firstWithLogin : hello.version;
    return Buffer.concat(await encode(packets.hello, { ...hello, version, keyFile: Buffer.alloc(0), login }));
  } finally {
    frames.release();
  }
}
