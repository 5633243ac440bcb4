import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WrongPort } from './wrong-port.js';

const hello = Buffer.from('000000010d06', 'hex');

function open() {
  const lines = [];
  const log = { warn: (fields) => lines.push(fields) };
  const wrongPort = new WrongPort('http', { ports: { http: 2, lumina: 1 } }, log);
  /** Sends a byte at a time, and gives what the door would read. */
  async function knock(bytes: Buffer) {
    const socket = new PassThrough();
    const read = wrongPort.screen(socket, AbortSignal.timeout(10_000)).then(buffer, () => 'turned away');
    for (const byte of bytes) await nextTurn(socket.write(Buffer.of(byte)));
    socket.end();
    return read;
  }
  return { lines, knock };
}

test('one line a minute is logged, and it counts the clients since the last', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  const { lines, knock } = open();
  for (const waitMs of [0, 1, 59_998, 1, 60_000]) {
    vi.advanceTimersByTime(waitMs);
    expect(await knock(hello)).toBe('turned away');
  }
  expect(lines).toEqual([{ door: 'http' }, { door: 'http', unlogged: 2 }, { door: 'http' }]);
});

test.each(['GET / HTTP/1.1\r\n', 'GET \r\n', '\0\0\0\x01\x0e\0'])(
  '%j reaches the door whole',
  async (text) => {
    const { lines, knock } = open();
    expect(await knock(Buffer.from(text))).toEqual(Buffer.from(text));
    expect(lines).toEqual([]);
  },
);

test.each(['', '\0\0'])('a client that hangs up after %j is not logged', async (text) => {
  const { lines, knock } = open();
  expect(await knock(Buffer.from(text))).toBe('turned away');
  expect(lines).toEqual([]);
});
