import { expect, test } from 'vitest';
import { formatAddress, isLoopback, parseAddress } from './address.js';
import { usesTls } from './channel.js';

test.each([
  ['Lucerna.example ', 'lucerna.example:9', true],
  ['127.0.0.1.example:1', '127.0.0.1.example:1', true],
  ['[2001:db8::1]:65535', '[2001:db8::1]:65535', true],
  ['localhost:80', 'localhost:80', false],
  [':80', '127.0.0.1:80', false],
  ['::1', '[::1]:9', false],
])('%s is %s, with TLS: %s', (text, expected, tls) => {
  const address = parseAddress(text, 9);
  expect([formatAddress(address), usesTls(address)]).toEqual([expected, tls]);
});

test.each(['', 'host:', 'host:0', 'host:65536', 'host:x', 'http://host', '[1:2]:3', 'a b'])(
  '"%s" is refused',
  (text) => {
    expect(() => parseAddress(text, 9)).toThrow('is not HOST or HOST:PORT');
  },
);

test('knows loopback addresses', () => {
  expect(['127.0.0.1', '127.9.9.9', '::1', '::ffff:127.0.0.1'].every(isLoopback)).toBe(true);
  expect(['0.0.0.0', '::', '192.0.2.1', ''].some(isLoopback)).toBe(false);
});
