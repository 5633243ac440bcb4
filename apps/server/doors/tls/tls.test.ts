import { createPrivateKey, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import * as http2 from 'node:http2';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Tls } from './tls.js';

const scratch = mkdtempSync(join(tmpdir(), 'lucerna-tls-'));
const firstDir = join(scratch, 'first');
const inDays = (days) => new Date(Date.now() + days * 86_400_000);
const leafOf = (tls) => new X509Certificate(tls.current.cert);
let first;

async function start(settings) {
  const warnings = [];
  const log = { info() {}, warn: (_, message) => warnings.push(message) };
  const tls = await Tls.start({ bind: '127.0.0.1', tlsNames: [], allowPlaintext: false, ...settings }, log);
  tls.onModuleDestroy();
  return Object.assign(tls, { warnings });
}

function copyOfFirst() {
  const dataDir = mkdtempSync(join(scratch, 'copy-'));
  cpSync(firstDir, dataDir, { recursive: true });
  return dataDir;
}

function saved(content) {
  const file = join(mkdtempSync(join(scratch, 'file-')), 'saved.pem');
  writeFileSync(file, content);
  return file;
}

/** Shakes hands as a client that trusts only the first root, and gives the fingerprint of the leaf. */
async function handshake(tls, options = {}) {
  const server = createServer((socket) => {
    tls.accept(socket, AbortSignal.timeout(10_000)).then(
      (secure) => secure.end(),
      () => socket.destroy(),
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const ca = readFileSync(first.rootFile);
  const client = connect({ host: '127.0.0.1', port: server.address().port, ca, ...options });
  try {
    await once(client, 'secureConnect');
    return client.getPeerCertificate().fingerprint256;
  } finally {
    client.destroy();
    server.close();
  }
}

beforeAll(async () => {
  first = await start({ dataDir: firstDir });
}, 60_000);
afterAll(() => rmSync(scratch, { recursive: true }));

describe("the server's own authority", () => {
  it('makes a root, an intermediate and a leaf for server authentication', async () => {
    expect(first.current.cert.match(/BEGIN CERTIFICATE/g)).toHaveLength(3);
    expect(leafOf(first).keyUsage).toEqual(['1.3.6.1.5.5.7.3.1']);
    expect(await handshake(first, { maxVersion: 'TLSv1.2' })).toBe(leafOf(first).fingerprint256);
    expect(await handshake(first, { servername: 'localhost' })).toBe(leafOf(first).fingerprint256);
    expect(first.warnings).toEqual([]);
  });

  it('keeps keys from other users', () => {
    for (const name of ['root.key', 'intermediate.pem', 'leaf.pem']) {
      expect(statSync(join(firstDir, 'tls', name)).mode & 0o777).toBe(0o600);
    }
    expect(readFileSync(first.rootFile, 'utf8')).not.toContain('KEY');
  });

  it('keeps its chain over a restart', async () => {
    expect((await start({ dataDir: copyOfFirst() })).current).toEqual(first.current);
  });

  it('makes a leaf for new names under the same root, whose key it does not need', async () => {
    const dataDir = copyOfFirst();
    rmSync(join(dataDir, 'tls', 'root.key'));
    const settings = { dataDir, tlsNames: ['Lumina.Example', '2001:db8::7', '*.bücher.example'] };
    await expect(handshake(first, { servername: 'lumina.example' })).rejects.toThrow('altnames');
    const tls = await start(settings);
    expect(await handshake(tls, { servername: 'lumina.example' })).toBe(leafOf(tls).fingerprint256);
    expect(leafOf(tls).checkIP('2001:db8::7')).toBeDefined();
    expect(leafOf(tls).checkHost('a.xn--bcher-kva.example')).toBeDefined();
    expect((await start(settings)).current).toEqual(tls.current);
  });

  it('renews the leaf in its last 30 days, and tells the listeners', async () => {
    const tls = await start({ dataDir: copyOfFirst() });
    const heard = [];
    tls.onChange((current) => heard.push(current));
    await tls.refresh(inDays(360));
    expect(heard).toEqual([]);
    await tls.refresh(inDays(370));
    expect(heard).toEqual([tls.current]);
    expect(new Date(leafOf(tls).validTo) > inDays(700)).toBe(true);
    expect(await handshake(tls, { rejectUnauthorized: false })).toBe(leafOf(tls).fingerprint256);
    expect(tls.warnings).toEqual([]);
  });

  it('replaces a damaged leaf and a lost intermediate', async () => {
    const dataDir = copyOfFirst();
    writeFileSync(join(dataDir, 'tls', 'leaf.pem'), '');
    rmSync(join(dataDir, 'tls', 'intermediate.pem'));
    const tls = await start({ dataDir });
    expect(await handshake(tls)).toBe(leafOf(tls).fingerprint256);
  });
});

describe("an operator's chain", () => {
  const certificates = () => first.current.cert.split(/(?=-----BEGIN)/);
  const keyAs = (options) => createPrivateKey(first.current.key).export({ format: 'pem', ...options });
  const startWith = (cert, key) => start({ tlsCert: saved(cert), tlsKey: key && saved(key) });

  it.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['indentation and a title', (text) => `Bag Attributes\n${text.replaceAll(/^/gm, '  ')}`],
    ['no line ends', (text) => text.replaceAll('\n', '')],
  ])('reads the same with %s', async (_, save) => {
    expect((await startWith(save(first.current.cert), save(first.current.key))).current).toEqual(
      first.current,
    );
  });

  it('may be in any order, repeat itself, and hold its key', async () => {
    const [leaf, intermediate, root] = certificates();
    const tls = await startWith(root + keyAs({ type: 'pkcs1' }) + leaf + root + intermediate);
    expect(tls.current).toEqual(first.current);
    expect(tls.rootFile).toBeUndefined();
  });

  const secret = { cipher: 'aes-128-cbc', passphrase: 'x' };
  it.each([
    ['belongs to no certificate', () => startWith(certificates()[1], first.current.key)],
    ['an encrypted key', () => startWith(first.current.cert, keyAs({ type: 'pkcs8', ...secret }))],
    ['an encrypted key', () => startWith(first.current.cert, keyAs({ type: 'pkcs1', ...secret }))],
    ['holds no private key', () => startWith(first.current.cert)],
    ['holds no certificate', () => startWith(first.current.key, first.current.cert)],
    ['cut short', () => startWith(first.current.cert.slice(0, -100), first.current.key)],
    ['damaged in certificate 1', () => startWith(first.current.cert.replace('MII', ''), first.current.key)],
    ['DER or PKCS#12', () => startWith(leafOf(first).raw, first.current.key)],
    ['does not exist', () => start({ tlsCert: join(scratch, 'absent.pem') })],
    ['--tls-key needs --tls-cert', () => start({ tlsKey: saved(first.current.key) })],
  ])('is refused with "%s"', async (message, action) => {
    await expect(action()).rejects.toThrow(message);
  });

  it('is warned of once a day as its end nears', async () => {
    const tls = await startWith(first.current.cert, first.current.key);
    for (const days of [300, 380, 380.5, 382, 400]) await tls.refresh(inDays(days));
    expect(tls.warnings.map((warning) => /expire[sd] on/.exec(warning)[0])).toEqual([
      'expires on',
      'expires on',
      'expired on',
    ]);
  });

  it('is replaced while running, but not by a broken file', async () => {
    const tlsCert = saved(first.current.cert + first.current.key);
    const tls = await start({ tlsCert });
    const { current: other } = await start({ dataDir: copyOfFirst(), tlsNames: ['other.example'] });
    writeFileSync(tlsCert, other.cert + first.current.key);
    await tls.refresh();
    expect(tls.current).toEqual(first.current);
    expect(tls.warnings).toEqual([expect.stringContaining('belongs to no certificate')]);
    writeFileSync(tlsCert, other.cert + other.key);
    await tls.refresh();
    expect(await handshake(tls, { servername: 'other.example' })).toBe(leafOf(tls).fingerprint256);
  });
});

it.each(['https', 'http'])('hands HTTP/2 a socket that works, for %s', async (scheme) => {
  const web = http2.createServer((_, response) => response.end('answered'));
  const server = createServer(async (socket) => {
    web.emit('connection', await first.accept(socket, AbortSignal.timeout(10_000), ['h2']));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = http2.connect(`${scheme}://127.0.0.1:${server.address().port}`, {
    ca: readFileSync(first.rootFile),
  });
  expect(String(await once(client.request({ ':path': '/' }), 'data'))).toBe('answered');
  client.close();
  server.close();
});

it('allows plaintext on loopback, and elsewhere only when told to', async () => {
  const files = { tlsCert: saved(first.current.cert + first.current.key), bind: '0.0.0.0' };
  const [strict, lax] = [await start(files), await start({ ...files, allowPlaintext: true })];
  const peers = ['127.0.0.2', '::1', '::ffff:127.0.0.1', '192.0.2.9', '::ffff:192.0.2.9', ''];
  expect(peers.map((peer) => strict.allowsPlaintext(peer))).toEqual([true, true, true, false, false, false]);
  expect(lax.allowsPlaintext('192.0.2.9')).toBe(true);
  expect([first.required, strict.required, lax.required]).toEqual([false, true, false]);
});
