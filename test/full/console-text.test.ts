// Whatever a binary or a user says stays text in the console, and inside the window.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, afterEach, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { FrameVariable } from '#api/generated/lucerna/v1/metadata.js';
import { PushedFunction } from '#api/generated/lucerna/v1/records.js';
import { encodeRecord } from '#metadata';
import { logIn, openTab, settled, startBrowser, visit } from '../support/browser.js';
import { httpApiFor } from '../support/http.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

const markup = (field) => `"'><img src=x onerror=alert(1)><blink>${field}&amp;`;
const long = 'W'.repeat(5000);
const [marked, lengthy, reordered] = ['marked', 'lengthy', 'reordered'].map((word) =>
  md5(word).toString('hex'),
);
const sited = [
  'instructionComments',
  'repeatableInstructionComments',
  'anteriorComments',
  'posteriorComments',
];
const inRecord = [
  'name',
  'comment',
  'repeatableComment',
  'variable',
  'variableComment',
  'variableRepeatable',
  ...sited,
];

function record(text) {
  const variable = FrameVariable.create({
    name: text('variable'),
    comment: text('variableComment'),
    repeatableComment: text('variableRepeatable'),
    offset: 0n,
    size: 4n,
  });
  return {
    name: text('name'),
    prototype: 'int f(int count)',
    comment: text('comment'),
    repeatableComment: text('repeatableComment'),
    frame: { localsSize: 8n, argumentsSize: 0n, savedRegistersSize: 0, variables: [variable] },
    ...Object.fromEntries(sited.map((field) => [field, [{ chunk: 0, offset: 4, text: text(field) }]])),
  };
}

/** No C declaration can hold markup, but the names inside IDA's type strings can. */
function withMarkupInTypes() {
  const standIn = (field) => field.padEnd(markup(field).length, '_');
  const frame = record(() => 'plain').frame;
  frame.variables[0].type = `struct ${standIn('type')} *`;
  const raw = encodeRecord({
    name: 'typed',
    size: 64,
    prototype: `int f(int ${standIn('parameter')})`,
    frame,
  });
  for (const field of ['type', 'parameter'])
    raw.metadata.write(markup(field), raw.metadata.indexOf(standIn(field)));
  return raw;
}

let server, browser, api, page, faults;
beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), startBrowser()]);
  const records = recordsClient(server);
  const header = (word, text) => ({
    inputMd5: md5(word),
    inputPath: text('inputPath'),
    idbPath: text('idbPath'),
    host: text('host'),
  });
  await records.push([pushed('marked', record(markup))], header('marked', markup));
  await records.push(
    [
      pushed(
        'lengthy',
        record(() => long),
      ),
    ],
    header('lengthy', () => long.slice(0, 250)),
  );
  await records.push([pushed('marked', { name: markup('loser') })], header('marked', markup));
  await records.push([pushed('reordered', { name: 'safe_\u202etxt.exe\x1b[2J' })]);
  await records.push(
    [{ hash: md5('typed'), address: 0n, raw: withMarkupInTypes() }].map((each) =>
      PushedFunction.create(each),
    ),
  );
  await records.pull(['marked', 'lengthy']).finally(records.close);
  api = await httpApiFor(server);
  await api.ok('POST /pushes/3/withdrawal', { reason: markup('reason') });
  await api.ok('POST /tokens', { name: markup('token') });
  await vi.waitUntil(async () => (await api.ok('GET /popular')).items.length === 2, {
    timeout: 60_000,
    interval: 250,
  });
  ({ page, faults } = await openTab(browser, server));
  await page.goto('/');
  await logIn(page, 'admin', server.adminPassword);
});
afterEach(() => expect(faults).toEqual([]));
afterAll(() => Promise.all([browser.close(), server.stop()]));

async function expectAsText(text, fields) {
  for (const field of fields) expect(text).toContain(markup(field));
  expect(await page.locator('blink, img[src=x]').count()).toBe(0);
}

it.each([
  ['/', ['name']],
  [`/search?q=${encodeURIComponent(markup('comment'))}`, ['name', 'comment']],
  [`/functions/${marked}`, [...inRecord, 'inputPath', 'loser', 'reason']],
  [`/functions/${md5('typed').toString('hex')}`, ['type', 'parameter']],
  ['/changes/1', [...inRecord, 'inputPath']],
  ['/changes/3?base=1', [...inRecord, 'loser', 'reason']],
  ['/history?details=true', ['name', 'comment', 'loser']],
  [`/history?outcome=${encodeURIComponent(markup('x'))}`, ['x']],
  ['/pushes', ['inputPath']],
  ['/pushes/3', ['inputPath', 'idbPath', 'host', 'loser', 'reason']],
  ['/files', ['inputPath']],
  [`/files/${marked}`, ['inputPath', 'name']],
  ['/account', ['token']],
  ['/users/admin', ['token']],
])('shows markup as text at %s', async (path, fields) => expectAsText(await visit(page, path), fields));

it("shows markup as text in a withdrawal's preview", async () => {
  await visit(page, '/pushes/1');
  await page.getByRole('button', { name: 'Withdraw…' }).click();
  await page.getByRole('dialog').waitFor();
  await settled(page);
  await expectAsText(await page.getByRole('dialog').innerText(), ['name']);
});

it('spells out characters that would reorder or hide a name', async () => {
  await visit(page, `/functions/${reordered}`);
  expect(await page.locator('h1').innerText()).toBe('safe_\\u202etxt.exe\\u001b[2J');
});

it.each([1280, 390])('keeps a name of 5,000 characters within a window of %i pixels', async (width) => {
  await page.setViewportSize({ width, height: 800 });
  const paths = [
    '/',
    '/search?q=WWWW',
    '/history?details=true',
    '/pushes/2',
    `/files/${lengthy}`,
    '/changes/2?base=1',
  ];
  for (const path of [...paths, `/functions/${lengthy}`]) {
    expect(await visit(page, path)).toContain('W'.repeat(100));
    expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBe(width);
  }
  expect(await settled(page)).not.toContain(long);
  await page.getByRole('button', { name: 'Show all 5,000 characters' }).first().click();
  await page.getByRole('button', { name: 'Show less' }).waitFor();
  expect(await settled(page)).toContain(long);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
});

it('has the browser refuse to parse markup, should the console ever ask it to', async () => {
  const other = await openTab(browser, server);
  onTestFinished(() => other.page.close());
  await other.page.goto('/');
  await expect(other.page.evaluate(() => (document.body.innerHTML = '<b>'))).rejects.toThrow('TrustedHTML');
});

it('refuses a page on another port of this host, to which SameSite still lends the cookie', async () => {
  const neighbour = createServer((_, response) => response.end('another site')).listen(0, '127.0.0.1');
  await once(neighbour, 'listening');
  const tab = await page.context().newPage();
  onTestFinished(() => tab.close().then(() => void neighbour.close()));
  await tab.goto(`http://127.0.0.1:${neighbour.address().port}`);
  const url = `${api.origin}/api/v1/pushes/1/withdrawal`;
  await tab.evaluate((action) => {
    const form = Object.assign(document.createElement('form'), { method: 'post', action });
    document.body.appendChild(form).submit();
  }, url);
  await tab.getByText('the request comes from another site').waitFor();
  expect((await api.ok('GET /changes/1')).change).not.toHaveProperty('withdrawal');
});
