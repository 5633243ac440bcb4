import { expect, test } from 'vitest';
import { decodeText } from './decode-text.js';

const bytes = (text: string) => Buffer.from(text, 'latin1');
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

test.each([
  ['utf-8', bytes('\xef\xbb\xbfa\n\xc3\x9f\nb\xe9\nc\n'), undefined],
  ['utf-8', bytes('a\r\n\r\n\xff'), 'utf-8'],
  ['utf-8', bytes('a\r\r\xff'), 'utf-8'],
  ['utf-8', bytes('a\r\r\nb\r\r\n\xe6\x97'), 'utf-8'],
  ['utf-16le', utf16('a\n\u0a0d\nb\ud800\nc\n'), undefined],
  ['utf-16be', utf16('a\r\nb\r\n\udc00\r\nc').swap16(), undefined],
  ['utf-16le', utf16('a\nb\nc').subarray(0, -1), undefined],
  ['shift_jis', bytes('\x93\xfa\n\x96\x7b\n\x93\nc\n'), 'shift_jis'],
  ['gbk', bytes('\xc8\xd5\nb\n\xc8\nc\n'), 'gbk'],
])('the line of a bad byte is named in %s: %#', (name, file, given) => {
  expect(() => decodeText(file, given)).toThrow(`line 3 is not valid ${name};`);
});

test('empty lines count also where a line ends with a return alone', () => {
  expect(() => decodeText(bytes('first\r\r\r\0'))).toThrow('line 4 has a zero byte');
});
