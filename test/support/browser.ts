import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';
import type { TestServer } from './server.js';

/** Starts the Chromium that `CHROMIUM` names, or else the one on the path. */
export function startBrowser() {
  const folders = process.env.PATH!.split(delimiter);
  const executablePath =
    process.env.CHROMIUM ?? folders.map((each) => join(each, 'chromium')).find(existsSync);
  if (!executablePath) throw new Error('install chromium, or set CHROMIUM to its path');
  const quiet = ['background-networking', 'component-update', 'sync', 'quic', 'gpu'];
  return chromium.launch({
    executablePath,
    args: ['--no-first-run', ...quiet.map((each) => `--disable-${each}`)],
  });
}

/** A tab with cookies of its own. `faults` gathers script errors, broken policies and requests to other sites. */
export async function openTab(browser: Browser, server: TestServer) {
  const baseURL = `http://127.0.0.1:${server.ports.http}`;
  const context = await browser.newContext({ baseURL, viewport: { width: 1280, height: 800 } });
  const page = await context.newPage();
  page.setDefaultTimeout(60_000);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(`a script opened ${dialog.type()}`));
  page.on('request', (request) => request.url().startsWith(`${baseURL}/`) || faults.push(request.url()));
  page.on('console', (message) => {
    if (!message.text().startsWith('Failed to load resource') && message.type() === 'error')
      faults.push(message.text());
  });
  return { page, faults };
}

export async function logIn(page: Page, user: string, password: string) {
  await page.getByLabel('User').fill(user);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Log out' }).waitFor();
}

/** Waits until the page has all its answers, and gives its text. */
export async function settled(page: Page) {
  await page.locator('main:not(:has([aria-busy="true"]))').waitFor();
  return page.locator('main').innerText();
}

export async function visit(page: Page, address: string) {
  await page.goto(address);
  return settled(page);
}
