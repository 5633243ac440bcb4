import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { encodePull, encodePush, frameHeader, headerBytes, packets } from '#lumina';
import { luminaAs, newFunction, openLumina, pullNames, trusting } from '../support/lumina.js';
import { startServer } from '../support/server.js';

const env = {
  LUCERNA_LUMINA_MAX_PACKET: '4',
  LUCERNA_LUMINA_MEMORY: '5',
  LUCERNA_LUMINA_MAX_FUNCTIONS: '100',
  LUCERNA_LUMINA_TIMEOUT: '2',
};
const MiB = 1 << 20;
let server;
beforeAll(async () => (server = await startServer({ env })));
afterAll(() => server.stop());

const frame = (code, payload) => [frameHeader(code, payload.length), payload];
const bulky = (count) => Array.from({ length: count }, () => newFunction('bulky', Buffer.alloc(MiB)));
const closed = /closed|ECONNRESET|EPIPE|ends after/;
const soon = { timeout: 20_000, interval: 100 };

async function refusal(client, pieces) {
  client.send(pieces);
  return (await client.receive().catch((error) => error)).message;
}

/** The sum of the samples that begin with the text. */
async function metric(start) {
  const headers = { authorization: `Basic ${btoa(`admin:${server.adminPassword}`)}` };
  const lines = (
    await (await fetch(`http://127.0.0.1:${server.ports.http}/metrics`, { headers })).text()
  ).split('\n');
  return lines
    .filter((line) => line.startsWith(start))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

describe('a bad packet', () => {
  it('is named, stores nothing and leaves the connection open', async () => {
    const client = await luminaAs(server);
    const whole = newFunction('whole');
    const push = Buffer.concat(await encodePush([whole, newFunction('cut')])).subarray(headerBytes);
    const cases = [
      [frame(0x10, push.subarray(0, -20)), /push packet is malformed: hash at byte \d+ is cut short/],
      [frame(0x10, push.subarray(0, -1)), /push packet is malformed: addresses .* is cut short/],
      [frame(0x10, Buffer.concat([push, Buffer.of(0)])), /1 more bytes follow/],
      [frame(0x0e, Buffer.from('0000fffffffff0', 'hex')), /claims 4294967280 items/],
      [frame(0x20, Buffer.alloc(4)), /does not answer packet 0x20/],
      [await encodePush(Array.from({ length: 101 }, () => whole)), /101 functions; the limit is 100/],
    ];
    for (const [pieces, message] of cases) expect(await refusal(client, pieces)).toMatch(message);
    expect(await client.pull([whole.hash])).toEqual([undefined]);
  });

  it.each([
    ['plaintext', () => ({})],
    ['TLS', () => ({ tls: trusting(server) })],
  ])('that the client gives up on is named, in %s', async (_, way) => {
    const client = await luminaAs(server, undefined, way());
    client.socket.end(Buffer.concat([frameHeader(0x10, 100), Buffer.alloc(7)]));
    await expect(client.receive()).rejects.toThrow('ends after 7 of the 100 bytes');
  });

  it('that is a hello ends the connection', async () => {
    const client = await openLumina(server);
    expect(await refusal(client, frame(0x0d, Buffer.of(6, 90, 1)))).toMatch(
      /hello packet is malformed: keyFile/,
    );
    await expect(client.receive()).rejects.toThrow(closed);
  });

  it('that is HTTP gets an answer in HTTP', async () => {
    const response = await fetch(`http://127.0.0.1:${server.ports.lumina}/`);
    expect([response.status, await response.text()]).toEqual([
      400,
      expect.stringContaining(`gRPC (lc) on port ${server.ports.grpc}`),
    ]);
  });
});

describe('size', () => {
  it('is refused from the header alone', async () => {
    expect(await refusal(await openLumina(server), [frameHeader(0x0d, 65_537)])).toMatch(
      /hello is too large.*64 KiB/,
    );
    expect(await refusal(await luminaAs(server), [frameHeader(0x10, 2 ** 32 - 1)])).toMatch(
      /too large.*4 MiB/,
    );
  });

  it('is explained also to a client that sends everything before it reads', async () => {
    const client = await luminaAs(server);
    const failure = await new Promise((resolve) =>
      client.socket.write(Buffer.concat(frame(0x10, Buffer.alloc(40 * MiB))), resolve),
    );
    expect(failure).toBeFalsy();
    await expect(client.receive()).rejects.toThrow('too large');
  });

  it('is limited for replies too', async () => {
    const client = await luminaAs(server);
    const [{ hash }] = await pushed(client, bulky(1));
    await expect(client.pull(Array(5).fill(hash))).rejects.toThrow('the reply is too large');
    expect(await pullNames(client, [hash, hash])).toEqual(['bulky', 'bulky']);
    expect((await client.pull([hash]))[0].pulls).toBe(2);
  });

  it('is limited across connections by what has come, not by what is claimed', async () => {
    const [claimer, holder, other, small] = await Promise.all([1, 2, 3, 4].map(() => luminaAs(server)));
    claimer.send([frameHeader(0x10, 4 * MiB)]);
    await pushed(other, bulky(3));

    const held = Buffer.concat(await encodePush(bulky(3)));
    await new Promise((resolve) => holder.socket.write(held.subarray(0, -1), resolve));
    await sleep(300);
    await expect(other.push(bulky(3))).rejects.toThrow('busy with large packets');
    expect(await small.pull([randomBytes(16)])).toEqual([undefined]);
    holder.close();
    await vi.waitFor(async () => pushed(await luminaAs(server), bulky(3)), soon);
  });
});

async function pushed(client, functions) {
  expect(await client.push(functions)).toEqual(functions.map(() => 1));
  return functions;
}

describe('time', () => {
  it('runs out for clients that are silent, stall or trickle, and not for one that is idle or steady', async () => {
    const [silent, handshake, noHello] = [
      await openLumina(server),
      await openLumina(server),
      await openLumina(server, { tls: trusting(server) }),
    ];
    const [stalled, trickle, steady, idle] = await Promise.all([1, 2, 3, 4].map(() => luminaAs(server)));
    handshake.send([Buffer.of(0x16, 3, 1)]);
    stalled.send([frameHeader(0x10, MiB), Buffer.alloc(MiB / 2)]);
    trickle.send([frameHeader(0x10, 1000)]);
    const drip = setInterval(() => trickle.socket.writable && trickle.send([Buffer.of(0)]), 100);
    onTestFinished(() => clearInterval(drip));

    const slowPush = Buffer.concat(await encodePush([newFunction('steady', Buffer.alloc(60_000))]));
    for (let start = 0; start < slowPush.length; start += 2000)
      await sleep(100, steady.send([slowPush.subarray(start, start + 2000)]));

    expect((await steady.receive()).code).toBe(packets.pushResult.code);
    expect(await idle.pull([])).toEqual([]);
    await expect(silent.receive()).rejects.toThrow(closed);
    await expect(handshake.receive()).rejects.toThrow(closed);
    await expect(noHello.receive()).rejects.toThrow('no hello came within 2 s');
    await expect(stalled.receive()).rejects.toThrow('the packet is incomplete');
    await expect(trickle.receive()).rejects.toThrow('the packet is incomplete');
  });

  it('runs out for a client that does not read, whose later requests are never served', async () => {
    const client = await luminaAs(server);
    const [{ hash }] = await pushed(client, bulky(1));
    const pulls = (result) => metric(`lucerna_requests_total{door="lumina",method="pull",result="${result}"`);
    const before = await pulls('ok');
    const request = await encodePull([hash]);
    client.send(Array(1000).fill(request).flat());
    await vi.waitFor(async () => expect(await pulls('cancelled')).toBe(1), soon);
    // Only as many as the system's buffers took.
    expect((await pulls('ok')) - before).toBeLessThan(100);
    expect(await metric('lucerna_requests_in_flight{door="lumina"')).toBe(0);
  });
});

it('drops the oldest of too many connections that have not logged in', async () => {
  await server.restart({ env: { LUCERNA_LUMINA_TIMEOUT: '600' } });
  const [member, oldest] = [await luminaAs(server), await openLumina(server)];
  for (let more = 0; more < 1000; more++) await openLumina(server);
  await expect(oldest.receive()).rejects.toThrow(closed);
  expect([await member.pull([]), await (await luminaAs(server)).pull([])]).toEqual([[], []]);
});

it('finishes a request in flight when it stops, and lets idle clients go', async () => {
  const [busy, idle, stranger] = [await luminaAs(server), await luminaAs(server), await openLumina(server)];
  const last = newFunction('last_words');
  const push = Buffer.concat(await encodePush([last]));
  busy.send([push.subarray(0, 10)]);
  await vi.waitFor(
    async () => expect(await metric('lucerna_requests_in_flight{door="lumina"')).toBe(1),
    soon,
  );
  const ended = server.kill('SIGTERM');
  await expect(idle.receive()).rejects.toThrow(closed);
  await expect(stranger.receive()).rejects.toThrow(closed);
  expect([...(await busy.exchange([push.subarray(10)], packets.pushResult)).codes]).toEqual([1]);
  expect(await ended).toBe(0);
  await server.restart();
  expect(await pullNames(await luminaAs(server), [last.hash])).toEqual(['last_words']);
});

it('turns away a client too many, until an idle one has timed out', async () => {
  await server.restart({ env: { LUCERNA_LUMINA_MAX_CONNECTIONS: '1', LUCERNA_LUMINA_IDLE_TIMEOUT: '2' } });
  await openLumina(server);
  const first = await luminaAs(server);
  await expect(luminaAs(server)).rejects.toThrow('its limit of 1 clients');
  await once(first.socket, 'end');
  await expect(first.receive()).rejects.toThrow('the server closed the connection');
  expect(await (await luminaAs(server)).pull([])).toEqual([]);
});
