import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { commands } from '../../apps/lc/commands/list.js';
import { lcScript, runLc, spawnLc } from '../support/lc.js';

test('help lists every command, and loads none of them', () => {
  const { stdout, stderr } = spawnSync(process.execPath, [lcScript, '--help'], {
    env: { NODE_DEBUG: 'esm' },
    encoding: 'utf8',
  });
  for (const { name } of commands) expect(stdout).toMatch(new RegExp(`^  ${name.split(' ')[0]} `, 'm'));
  expect(stderr).toContain('apps/lc/commands/dispatch.js');
  expect(stderr).not.toMatch(/apps\/lc\/commands\/(?!(list|dispatch)\.js)|dist\/libs\/|grpc/);
});

test.each([['help users add'], ['users add -h'], ['users add --help']])(
  'lc %s shows its help',
  async (line) => {
    expect(await runLc(line.split(' '))).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('--role <role>'),
    });
  },
);

test.each([
  ['lgin', "unknown command 'lgin' (Did you mean login?)"],
  ['users add ann', "required option '--role <role>' not specified"],
  ['info --json --csv', "option '--csv' cannot be used with option '--json'"],
  ['info -h a:b\x1b', '"a:b\\x1b" is not HOST or HOST:PORT, with a port from 1 to 65535'],
  ['login -h :9 -u ann', 'there is no terminal to ask for the password on; give --password-stdin'],
])('lc %j is wrong usage', async (line, message) => {
  expect(await runLc(line.split(' '))).toEqual({ status: 2, stdout: '', stderr: `lc: ${message}\n` });
});

test('a port that speaks something else, or is closed, gives one line', async () => {
  const other = createServer((socket) =>
    socket
      .on('error', () => {})
      .resume()
      .end('HTTP/1.1 400 Bad Request\r\n\r\n'),
  );
  await once(other.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${other.address().port}`;
  const unreachable = (reason: string) => ({
    status: 3,
    stdout: '',
    stderr: `lc: cannot reach ${host}: ${reason}\n`,
  });
  expect(await runLc(['-h', host, 'info'])).toEqual(unreachable('it does not speak gRPC on this port'));
  expect(await runLc(['info', `-h${host}`, '--tls'])).toEqual(
    unreachable('it does not speak TLS on this port'),
  );
  await once(other.close(), 'close');
  expect(await runLc(['info', '-h', host])).toEqual(
    unreachable('connection refused; is the server running?'),
  );
});

test('a closed pipe ends the command quietly', async () => {
  const { child, result } = spawnLc(['completion', 'bash'], { built: true });
  child.stdout.destroy();
  expect(await result).toMatchObject({ status: 0, stderr: '' });
});

test.skipIf(spawnSync('bash', ['--version']).error)(
  'bash completes commands, options and choices',
  async () => {
    // This loads every command, so it runs on the build itself.
    const { stdout: script } = await runLc(['completion', 'bash'], { built: true });
    const offers = (line: string) =>
      execFileSync('bash', ['-s', '--', ...line.split(' ')], {
        input: `${script}\nCOMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _lc; echo -n "\${COMPREPLY[*]}"`,
        encoding: 'utf8',
      });
    expect(offers('lc log')).toBe('login logout');
    expect(offers('lc -h there token ')).toBe('create list revoke');
    expect(offers('lc users add ann --r')).toBe('--role');
    expect(offers('lc users add ann --role a')).toBe('analyst auditor admin');
    expect(offers('lc --ca ')).toBe('');
  },
);
