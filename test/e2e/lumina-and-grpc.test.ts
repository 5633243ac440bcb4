import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { PullRequest, PushRequest, RecordsService } from '#api/generated/lucerna/v1/records.js';
import { packets, patternOf } from '#lumina';
import { lcFor } from '../support/lc.js';
import { functionComment, grpcAs, luminaAs, newFunction, prototype } from '../support/lumina.js';
import { startServer } from '../support/server.js';

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

const records = () => grpcAs(server).client(RecordsService);
const idaBytes = Buffer.concat([prototype, functionComment('Opens the settings.')]);
const typed = {
  name: 'open_config',
  size: 64,
  prototype: 'int __cdecl open_config(char *path)',
  comment: 'Opens the settings.',
};

async function pushByGrpc(hash, origin = {}) {
  const header = { mode: PushMode.IF_BETTER, inputMd5: randomBytes(16), ...origin };
  await records().push([
    PushRequest.fromPartial({ header, functions: [{ hash, metadata: typed }], last: true }),
  ]);
}

it('what IDA pushes is decoded for gRPC', async () => {
  const pushed = newFunction('open_config', idaBytes);
  await (await luminaAs(server)).push([pushed]);
  const { functions } = await records().pull(
    PullRequest.fromPartial({ hashes: [pushed.hash], uncounted: true }),
  );
  expect(functions).toMatchObject([{ metadata: typed }]);
});

it('what IDA pushes is decoded in lc show and lc diff', async () => {
  const [client, lc] = [await luminaAs(server), lcFor(server)];
  const { hash, ...first } = newFunction('open_config', functionComment('A guess.'));
  await client.push([{ hash, ...first }]);
  await client.push([newFunction('open_config', idaBytes, hash)]);
  expect(await lc.ok('show', hash.toString('hex'))).toContain(typed.prototype);
  const [{ id }] = await server.sql('SELECT max(id) AS id FROM changes');
  expect(await lc.ok('diff', id)).toMatch(/- .*A guess\.\n.*\+ .*Opens the settings\./);
});

it("what gRPC pushes arrives in IDA's encoding", async () => {
  const hash = randomBytes(16);
  await pushByGrpc(hash);
  const [{ record }] = await (await luminaAs(server)).pull([hash]);
  expect(record).toEqual(newFunction('open_config', idaBytes).record);
});

it('a NUL in a path from gRPC does not break a reply to IDA', async () => {
  const [client, hash] = [await luminaAs(server), randomBytes(16)];
  await pushByGrpc(hash, { idbPath: 'a\0b', inputPath: 'c\0d', host: 'e\0f' });
  const { idbPaths } = await client.call(
    packets.histories,
    { patterns: [patternOf(hash)], flags: 0 },
    packets.historiesResult,
  );
  expect([...idbPaths].map(String)).toEqual(['a\\x00b']);

  await client.pull(Array(10).fill(hash));
  await vi.waitFor(
    async () => {
      const [top] = (await client.call(packets.popular, { limit: 1 }, packets.popularResult)).functions;
      expect([top.inputPath, top.host].map(String)).toEqual(['c\\x00d', 'e\\x00f']);
    },
    { timeout: 20_000, interval: 200 },
  );
});
