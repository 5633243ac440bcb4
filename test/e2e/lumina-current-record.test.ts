// On the Lumina port, a history begins with the record that a pull gives, and an undo takes that record back.
import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { flags, LuminaClient } from '#lumina';
import { lcFor, passwordOf } from '../support/lc.js';
import { functionComment, histories, newFunction, prototype, undo } from '../support/lumina.js';
import { startServer } from '../support/server.js';
import { only, teamOn } from '../support/team.js';

let server, team, admin, ann, bob, hash;

beforeAll(async () => {
  server = await startServer();
  team = await teamOn(server);
  [admin, ann, bob] = await Promise.all(
    ['admin', 'ann', 'bob'].map(async (user) => {
      const ida = await LuminaClient.connect('127.0.0.1', server.ports.lumina);
      await ida.hello({ user, password: user === 'admin' ? server.adminPassword : passwordOf(user) });
      return ida;
    }),
  );
});
beforeEach(() => void (hash = randomBytes(16)));
afterAll(async () => {
  for (const client of [team, admin, ann, bob]) client.close();
  await server.stop();
});

const [none, comment] = [Buffer.alloc(0), functionComment('Opens the settings.')];
/** Each push is of another file. */
const push = (ida, name, metadata = none, mode = 'if-better') =>
  ida.push([newFunction(name, metadata, hash)], { mode, inputMd5: randomBytes(16) });
const changes = () => team.changes({ hash: hash.toString('hex') });

/** The history as "name by author". Checks that it begins with what is served, and that oldest first is by age. */
async function listed() {
  const [entries = []] = await histories(ann, [hash], flags.historyWithMetadata);
  const [byAge = []] = await histories(ann, [hash], flags.historyWithMetadata | flags.historyOldestFirst);
  const [pulled] = await ann.pull([hash]);
  expect([entries[0]?.name, entries[0]?.metadata]).toEqual([pulled?.record.name, pulled?.record.metadata]);
  expect(byAge).toEqual(entries.toSorted((a, b) => Number(a.id - b.id)));
  return entries.map(({ name, author }) => `${name} by ${author}`);
}

it('keeps the winner first after a losing push, and undoes the winner', async () => {
  await push(ann, 'rich', prototype);
  await push(ann, 'poor');
  expect(await listed()).toEqual(['rich by ann', 'poor by ann']);
  const last = await team.changes({ hash: hash.toString('hex'), lastOnly: true });
  expect(last.map(({ name }) => name)).toEqual(['poor']);

  expect([await undo(ann, [hash]), await listed()]).toEqual([1, ['poor by ann']]);
  expect([await undo(ann, [hash]), await listed()]).toEqual([1, []]);
  expect(await undo(ann, [hash])).toBe(0);
});

it("refuses an analyst whose push lost to another's, and withdraws nothing", async () => {
  await push(bob, 'rich', prototype);
  await push(ann, 'poor');
  const [winner] = await changes();
  await expect(undo(ann, [hash])).rejects.toThrow(
    `nothing was undone: rich is served by bob's change ${winner.id}`,
  );
  expect(await listed()).toEqual(['rich by bob', 'poor by ann']);
  expect([await undo(bob, [hash]), await listed()]).toEqual([1, ['poor by ann']]);
});

it("takes the analyst's own confirmations too, and counts the function once", async () => {
  await push(bob, 'poor');
  for (const mode of ['if-better', 'if-better', 'if-better', 'keep', 'override', 'merge'])
    await push(ann, 'rich', prototype, mode);
  expect([await undo(ann, [hash, randomBytes(16), hash]), await listed()]).toEqual([1, ['poor by bob']]);
});

it("refuses all of an undo that another user's confirmation would make vain, but not an admin's", async () => {
  const other = newFunction('other');
  await ann.push([other]);
  await push(bob, 'poor');
  for (const ida of [ann, bob, ann, bob]) await push(ida, 'rich', prototype);
  const before = await listed();
  expect(before).toEqual(['rich by ann', 'rich by bob', 'rich by ann', 'rich by bob', 'poor by bob']);
  await expect(undo(ann, [other.hash, hash])).rejects.toThrow(
    'rich would still be served, as bob pushed it too',
  );
  await expect(undo(bob, [hash])).rejects.toThrow("rich is served by ann's change");
  expect(await listed()).toEqual(before);
  expect([await undo(admin, [other.hash, hash]), await listed()]).toEqual([2, ['poor by bob']]);
});

it("leaves another user's confirmation that cannot serve the record alone", async () => {
  await push(bob, 'rich', prototype);
  await push(ann, 'corrected', none, 'override');
  await push(bob, 'corrected', none, 'keep');
  expect([await undo(ann, [hash]), await listed()]).toEqual([1, ['rich by bob', 'corrected by bob']]);
});

it('walks back one step where a record was served twice', async () => {
  for (const name of ['one', 'two', 'one']) await push(ann, name, none, 'override');
  expect([await undo(ann, [hash]), await listed()]).toEqual([1, ['two by ann', 'one by ann']]);
});

it('gives the union for a merge, and undoes the merge with its repeats', async () => {
  await push(bob, 'open', prototype);
  await push(ann, 'open', comment, 'merge');
  await push(ann, 'open', comment, 'merge');
  await push(ann, 'open', Buffer.concat([prototype, comment]));
  expect(await listed()).toEqual(['open by ann', 'open by ann', 'open by ann', 'open by bob']);
  expect((await ann.pull([hash]))[0].record.metadata).toEqual(Buffer.concat([prototype, comment]));
  await expect(undo(bob, [hash])).rejects.toThrow("served by ann's change");
  expect([await undo(ann, [hash]), await listed()]).toEqual([1, ['open by bob']]);
});

it('begins with the confirmation that stands in for a withdrawn change', async () => {
  await push(ann, 'rich', prototype);
  await push(bob, 'rich', prototype);
  await push(ann, 'poor');
  await team.withdraw({ changes: only((await changes())[0].id) });
  expect(await listed()).toEqual(['rich by bob', 'poor by ann']);
  expect([await undo(bob, [hash]), await listed()]).toEqual([1, ['poor by ann']]);
});

it('counts a function once between racing undos, and leaves a sound history', async () => {
  await push(ann, 'only');
  const counts = await Promise.all([undo(ann, [hash]), undo(admin, [hash])]);
  expect(counts[0] + counts[1]).toBe(1);
  expect(await lcFor(server).json('audit', 'verify')).toMatchObject({ intact: true });
});
