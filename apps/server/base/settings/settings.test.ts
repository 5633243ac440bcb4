import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { readSettings } from './settings.js';

it('listens on loopback, on the usual ports, by default', () => {
  expect(readSettings({}, {})).toMatchObject({
    bind: '127.0.0.1',
    luminaPort: 20667,
    grpcPort: 20668,
    httpPort: 20669,
  });
});

it('takes a flag before a variable, and an empty variable as unset', () => {
  const variables = { LUCERNA_GRPC_PORT: '1', LUCERNA_HTTP_PORT: '2\r', LUCERNA_DATABASE_URL: '' };
  expect(readSettings({ grpcPort: '0' }, variables)).toMatchObject({
    grpcPort: 0,
    httpPort: 2,
    databaseUrl: undefined,
  });
});

it('makes the data folder absolute', () => {
  expect(readSettings({ dataDir: '~/data' }, {}).dataDir).toBe(join(homedir(), 'data'));
  expect(readSettings({ dataDir: 'data' }, {}).dataDir).toBe(resolve('data'));
});

it.each([
  [{ httpPort: '65536' }, '--http-port must be a whole number from 0 to 65535, not "65536"'],
  [{ httpPort: '1e3' }, '--http-port must be a whole number from 0 to 65535, not "1e3"'],
  [{ bind: 'everywhere' }, '--bind must be an IP address, such as 0.0.0.0, not "everywhere"'],
  [{ logLevel: 'loud' }, '--log-level must be one of debug, info, warn, error, not "loud"'],
  ...['3', 'nightly', '0 25 * * *', '0 0 30 2 *'].map((verifySchedule) => [
    { verifySchedule },
    `--verify-schedule must be off, or a cron pattern such as "0 3 * * *", not "${verifySchedule}"`,
  ]),
  [{ dataDir: '' }, '--data-dir is empty'],
  [{ redisUrl: 'http://:hunter2@host' }, /^--redis-url must be a URL such as redis:\/\/host:6379$/],
])('refuses %j', (flags, message) => {
  expect(() => readSettings(flags, {})).toThrow(message);
});

it.each(['off', '@weekly', '30 2 * * 1-5'])('takes the schedule %s', (verifySchedule) => {
  expect(readSettings({ verifySchedule }, {})).toMatchObject({ verifySchedule });
});
