// A large pull does not probe for hashes that a filter in memory rules out. That must never hide a stored one.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { md5, pushed, recordsClient } from '../support/records.js';
import { runLucerna, startServer } from '../support/server.js';

let first, second, one, two;
beforeAll(async () => {
  first = await startServer();
  second = await startServer({ env: { LUCERNA_DATABASE_URL: first.databaseUrl } });
  [one, two] = [recordsClient(first), recordsClient(second)];
});

afterAll(async () => {
  for (const client of [one, two]) client.close();
  await second.stop();
  await first.stop();
});

const push = (...words) => one.push(words.map((name) => pushed(name, { name })));
const lucerna = async (...args) =>
  expect(await runLucerna(args, { env: { LUCERNA_DATA_DIR: first.dataDir } })).toMatchObject({ status: 0 });

/** Those of the words that the second server finds in a large pull. */
async function found(...words) {
  const unknown = Array.from({ length: 1000 }, () => randomUUID());
  return (await two.names([...words, ...unknown], { uncounted: true })).filter(Boolean);
}

/** A row that no event announces is found by a probe, but not through a filter that is older. */
function untilFiltered() {
  return vi.waitFor(
    async () => {
      const word = randomUUID();
      await first.sql(
        `INSERT INTO functions SELECT (jsonb_populate_record(f, jsonb_build_object('hash', $1::bytea))).* FROM functions f LIMIT 1`,
        [md5(word)],
      );
      const names = await found(word);
      await first.sql('DELETE FROM functions WHERE hash = $1', [md5(word)]);
      expect(names).toEqual([]);
    },
    { timeout: 30_000, interval: 200 },
  );
}

it('finds what was stored before the filter, while it is filled and afterwards', async () => {
  const words = Array.from({ length: 21_000 }, (_, i) => `old_${i}`);
  await push(...words);
  expect(await found('old_0')).toEqual(['old_0']);
  await untilFiltered();
  for (const start of [0, 7000, 14_000])
    expect(await found(...words.slice(start, start + 7000))).toHaveLength(7000);
});

it("finds another server's push at once", async () => {
  await untilFiltered();
  for (let round = 0; round < 20; round++) {
    await push(`new_${round}`);
    expect(await found(`new_${round}`)).toEqual([`new_${round}`]);
  }
});

it('finds what a rebuild or a restore brings back', async () => {
  const backup = join(first.dataDir, 'all.backup');
  await push('mended', 'restored');
  await lucerna('backup', backup);
  for (const [word, ...command] of [
    ['mended', 'rebuild'],
    ['restored', 'restore', backup, '--replace'],
  ]) {
    await first.sql('DELETE FROM functions WHERE hash = $1', [md5(word)]);
    two.close();
    await second.restart();
    two = recordsClient(second);
    await untilFiltered();
    await lucerna(...command);
    expect(await found(word)).toEqual([word]);
    await sleep(1000);
    await untilFiltered();
    expect(await found(word)).toEqual([word]);
  }
}, 180_000);
