import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer, type IncomingHttpHeaders } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { type BenchServer, plainEnvironment } from '../server.js';
import type { Member } from './team.js';

/** A gRPC message follows a flag and its length. */
const FRAME_HEAD = 5;

interface Call {
  path: string;
  sent: Buffer[];
  milliseconds: number;
}

/** Runs the `lc` of the server's checkout with `--json`, and notes what it sends and how long its calls take. */
export async function runLc(server: BenchServer, { password }: Member, args: string[]) {
  const relay = await startRelay(server.grpc.port);
  const env = { ...plainEnvironment(), LUCERNA_HOST: `127.0.0.1:${relay.port}`, LUCERNA_TOKEN: password };
  const command = [join(server.checkout, 'dist/apps/lc/main.js'), ...args, '--json', '--plaintext'];
  const started = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, command, {
    env,
    maxBuffer: 2 ** 30,
  }).finally(relay.close);
  return {
    milliseconds: performance.now() - started,
    callMilliseconds: relay.calls.reduce((sum, call) => sum + call.milliseconds, 0),
    output: JSON.parse(stdout) as unknown,
    messagesTo: (path: string) =>
      relay.calls.filter((call) => call.path === path).flatMap(({ sent }) => messagesIn(Buffer.concat(sent))),
  };
}

async function startRelay(port: number) {
  const calls: Call[] = [];
  const upstream = connect(`http://127.0.0.1:${port}`);
  await once(upstream, 'connect');
  // Both ends report their own failures, and lc drops its connection when it is done.
  const ignore = () => {};
  upstream.on('error', ignore);
  const relay = createServer().on('stream', (client, headers) => {
    const call: Call = { path: headers[':path'] ?? '', sent: [], milliseconds: 0 };
    calls.push(call);
    const started = performance.now();
    const server = upstream.request(headers);
    let trailers: IncomingHttpHeaders = {};
    client.on('data', (bytes: Buffer) => call.sent.push(bytes)).on('error', ignore);
    client.on('wantTrailers', () => client.sendTrailers(trailers)).pipe(server);
    server.on('trailers', (received: IncomingHttpHeaders) => (trailers = received));
    server.on('error', (error: Error) => client.destroy(error));
    server.on('end', () => (call.milliseconds = performance.now() - started));
    server.on('response', (response) => {
      // A refusal comes as headers alone.
      if ('grpc-status' in response) return client.respond(response, { endStream: true });
      client.respond(response, { waitForTrailers: true });
      server.pipe(client);
    });
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  return {
    calls,
    port: (relay.address() as AddressInfo).port,
    close: () => {
      upstream.destroy();
      relay.close();
    },
  };
}

function messagesIn(bytes: Buffer): Buffer[] {
  const messages: Buffer[] = [];
  for (let start = 0, end; start < bytes.length; start = end) {
    end = start + FRAME_HEAD + bytes.readUInt32BE(start + 1);
    messages.push(bytes.subarray(start + FRAME_HEAD, end));
  }
  return messages;
}
