import { expect, test } from 'vitest';
import { anonymousCaller } from './caller.js';
import { may } from './permissions.js';

const asked = [
  'pull',
  'own-account',
  'push',
  'undo-own',
  'function-history',
  'all-history',
  'audit',
  'withdraw-any',
  'purge',
  'users',
  'jobs',
];

test.each([
  [{ role: 'reader' }, 'pull own-account'],
  [{ role: 'analyst' }, 'pull own-account push undo-own function-history'],
  [{ role: 'auditor' }, 'pull own-account function-history all-history audit'],
  [{ role: 'admin' }, asked.join(' ')],
  [anonymousCaller('pull'), 'pull'],
  [anonymousCaller('push'), 'pull push'],
])('%j may: %s', (caller, granted) => {
  expect(asked.filter((permission) => may(caller, permission)).join(' ')).toBe(granted);
});
