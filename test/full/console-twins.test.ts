// Functions that share a hash, in the console in Chromium.
import { afterAll, afterEach, beforeAll, expect, it, onTestFinished } from 'vitest';
import { logIn, openTab, settled, startBrowser, visit } from '../support/browser.js';
import { newUser } from '../support/lumina.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

const TWINS = 300;
const hash = md5('wrapper').toString('hex');

let server, browser, page, faults;
beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), startBrowser()]);
  ({ page, faults } = await openTab(browser, server));
  const client = recordsClient(server);
  const wrappers = Array.from({ length: TWINS }, (_, i) =>
    pushed(
      'wrapper',
      { name: `wrapper_${i + 100}`, comment: `Calls number ${i + 100}` },
      BigInt(i + 1) << 8n,
    ),
  );
  await client.push(wrappers, { inputPath: '/re/libwrap.so' }).finally(client.close);
  await page.goto('/');
  await logIn(page, 'admin', server.adminPassword);
});
afterEach(() => expect(faults).toEqual([]));
afterAll(() => Promise.all([browser.close(), server.stop()]));

const card = (name) => page.getByRole('region', { name, exact: true });
async function follow(link, heading) {
  await link.click();
  await page.getByRole('heading', { name: heading, exact: true }).waitFor();
  return settled(page);
}

it('counts and marks the twins of a push, and calls none of them lost', async () => {
  await expect.poll(() => visit(page, '/pushes'), { timeout: 30_000 }).toContain('299 twins');
  const text = await visit(page, '/pushes/1');
  expect(text).toContain('Twins 299');
  expect(text).not.toMatch(/lost|outscored/i);
  expect(await card('Changes').getByText('twin', { exact: true }).count()).toBe(24);
  expect(await follow(page.getByRole('link', { name: 'wrapper_105' }), 'wrapper_105')).toContain(
    'Calls number 105',
  );
});

it('finds a twin, and shows its own record and where it was seen', async () => {
  expect(await visit(page, '/search?q=number+350')).toMatch(/1 of 300 twins[^]*libwrap\.so at 0xfb00/);
  const text = await follow(page.getByRole('link', { name: 'wrapper_350' }), 'wrapper_350');
  expect(text).toContain('300 different functions share this hash');
  expect(await card('Record').innerText()).toContain('Calls number 350');
  expect(await card('Seen in').locator('tbody tr').allInnerTexts()).toEqual([
    expect.stringContaining('0xfb00'),
  ]);
});

it('pages through hundreds of twins, and fits a phone', async () => {
  await page.setViewportSize({ width: 390, height: 800 });
  await visit(page, `/functions/${hash}`);
  const list = card('Functions with this hash');
  expect(await list.locator('tbody tr').first().innerText()).toMatch(/wrapper_100[^]*served[^]*on this page/);
  await list.getByRole('link', { name: 'Next' }).click();
  await follow(list.getByRole('link', { name: 'wrapper_112' }), 'wrapper_112');
  expect(await list.locator('tbody tr').nth(2).innerText()).toMatch(/wrapper_112[^]*on this page/);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
});

it('shows a reader the twins, and no file', async () => {
  const [tab, { user, password }] = [await openTab(browser, server), await newUser(server, 'reader')];
  onTestFinished(() => tab.page.close());
  await tab.page.goto(`/functions/${hash}`);
  await logIn(tab.page, user, password);
  await tab.page.getByRole('link', { name: 'wrapper_109' }).waitFor();
  expect(await tab.page.content()).not.toMatch(/libwrap|Seen in/);
  expect(tab.faults).toEqual([]);
});
