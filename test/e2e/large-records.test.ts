import { afterAll, beforeAll, expect, test } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { PullRequest } from '#api/generated/lucerna/v1/records.js';
import { lcFor } from '../support/lc.js';
import { collect } from '../support/history.js';
import { luminaAs } from '../support/lumina.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

let server, records;
const bulky = (word, offset) =>
  pushed(word, { name: word, instructionComments: [{ chunk: 0, offset, text: 'x'.repeat(1_500_000) }] });

beforeAll(async () => {
  server = await startServer();
  records = recordsClient(server);
});

afterAll(async () => {
  records.close();
  await server.stop();
});

test('no merge makes a record too large to be pushed, so that every export can be imported', async () => {
  await records.push([bulky('union', 1)]);
  const { counts } = await records.push([bulky('union', 2)], { mode: PushMode.MERGE });
  expect(counts).toMatchObject({ merged: 0, keptOut: 1 });
  const lc = lcFor(server);
  const imported = await lc.run(['import', '-'], { input: await lc.ok('export', '-') });
  expect(imported).toMatchObject({ status: 0 });
  expect(await lc.json('audit', 'verify')).toMatchObject({ intact: true });
});

test.for(['now', 'past'])(
  'the limit on an answer counts a record each time it is asked for: %s',
  async (word) => {
    await records.push([bulky(word, 1)]);
    const at = word === 'past' ? new Date(Date.now() + 1000) : undefined;
    const request = PullRequest.create({ hashes: Array(90).fill(md5(word)), raw: true, at });
    const answered = collect(records.rpc.pullMany([request])).then(({ length }) => length);
    await expect(answered).rejects.toThrow('over 128 MiB');
    expect(await records.pull([word], { raw: true })).toMatchObject([{ pulls: 0 }]);
  },
);

test('a Lumina pull of many batches is counted whole, or if its last is refused not at all', async () => {
  await records.push([pushed('small', { name: 'small' }), bulky('large', 1)]);
  const [ida, many] = [await luminaAs(server), Array(10_001).fill(md5('small'))];
  await expect(ida.pull([...many, ...Array(90).fill(md5('large'))])).rejects.toThrow('over 128 MiB');
  await ida.pull(many);
  expect(await ida.pull([md5('small')])).toMatchObject([{ pulls: 10_001 }]);
});
