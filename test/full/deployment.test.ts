// What can be checked of the deployment files without a container engine or a running systemd.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { allSettings, variableOf } from '../../apps/server/base/settings/settings.js';
import { checkout } from '../support/server.js';

const passwords = { POSTGRES_PASSWORD: 'one', REDIS_PASSWORD: 'two' };
const run = (program, args, env = {}) =>
  spawnSync(program, args, { cwd: checkout, encoding: 'utf8', env: { PATH: process.env.PATH, ...env } });
const compose = (env) => run('docker-compose', ['config', '--services'], env);

it("docker-compose.yml fits Compose's schema", () => {
  const { stdout, stderr } = compose(passwords);
  expect(stderr).toBe('');
  expect(stdout.trim().split('\n').sort()).toEqual(['postgres', 'redis', 'server', 'worker']);
});

it.each(Object.keys(passwords))('docker-compose.yml has no default for %s', (name) => {
  const { status, stderr } = compose({ ...passwords, [name]: '' });
  expect(status).not.toBe(0);
  expect(stderr).toContain('set it in .env');
});

it('systemd finds no fault in the unit', () => {
  const { status, stderr } = run('systemd-analyze', [
    'verify',
    '--recursive-errors=no',
    'deploy/lucerna.service',
  ]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});

it.each(['Dockerfile', 'docker-compose.yml', 'deploy/lucerna.service'])(
  '%s names only real settings',
  (file) => {
    const named = readFileSync(join(checkout, file), 'utf8').match(/LUCERNA_\w+/g);
    expect(allSettings.map(([name]) => variableOf(name))).toEqual(expect.arrayContaining(named));
  },
);
