// What a server tells its operator of a certificate's end, a client at the wrong port, and too large an import.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:https';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { endLine, startLine } from '../../apps/lc/transfer/format.js';
import { lcFor } from '../support/lc.js';
import { luminaAs, trusting } from '../support/lumina.js';
import { startServer } from '../support/server.js';

let server;

beforeAll(async () => {
  server = await startServer({ env: { LUCERNA_IMPORT_MAX_UPLOAD: '1' } });
});

afterAll(() => server.stop());

test("a metric gives the certificate's expiry", async () => {
  const auth = `admin:${server.adminPassword}`;
  // Node's client names no protocol in its handshake, just as a Lumina client.
  const request = get(`https://127.0.0.1:${server.ports.http}/metrics`, { ...trusting(server), auth });
  const [response] = await once(request, 'response');
  const { validTo } = new X509Certificate(response.socket.getPeerCertificate().raw);
  expect(await text(response)).toContain(
    `\nlucerna_tls_certificate_expiry_timestamp_seconds ${Date.parse(validTo) / 1000}\n`,
  );
});

test.each(['plaintext', 'TLS'])('a Lumina client in %s at another port is logged, once', async (way) => {
  await server.restart();
  const { lumina, grpc, http } = server.ports;
  const tls = way === 'TLS' ? trusting(server) : undefined;
  for (const port of [grpc, grpc, grpc, http]) {
    await expect(luminaAs(server, undefined, { port, tls })).rejects.toThrow();
  }
  const logged = () =>
    server
      .output()
      .match(/^.*a Lumina client came.*$/gm)
      ?.map(JSON.parse);
  const line = (port) => ({
    level: 'warn',
    address: '127.0.0.1',
    message: expect.stringContaining(`${port}; set its port to ${lumina},`),
  });
  await expect.poll(logged).toMatchObject([line(`gRPC port ${grpc}`), line(`HTTP port ${http}`)]);
});

function functionLines(count) {
  const line = (i) => ({ type: 'function', hash: `${i}`.padStart(32, '0'), name: `f${i}`, size: 64 });
  return Array.from({ length: count }, (_, i) => `${JSON.stringify(line(i))}\n`).join('');
}

test('an upload is refused once its messages together pass the limit, before it ends', async () => {
  const lc = lcFor(server);
  const start = `${startLine(1)}{"type":"push","user":"ann"}\n`;
  // Two messages of 20,000 functions, each under the limit. The input stays open.
  const { child, result } = lc.spawn('import', '-');
  onTestFinished(() => child.kill());
  child.stdin.on('error', () => {}).write(start + functionLines(40_000));
  expect(await result).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/limit of 1 MiB, so nothing was imported.*--import-max-upload/),
  });
  expect(await server.sql('SELECT FROM import_parts UNION ALL SELECT FROM pushes')).toEqual([]);

  const input = start + functionLines(100) + endLine(100);
  expect(await lc.run(['import', '-'], { input })).toMatchObject({ status: 0 });
});
