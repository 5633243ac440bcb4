import { expect, it } from 'vitest';
import { readableLine } from './readable-line.js';

const line = (level, fields) =>
  readableLine(JSON.stringify({ time: '2026-01-02T03:04:05.678Z', level, message: 'done', ...fields }));

it('puts the fields after the message', () => {
  expect(line('info', { user: 'ada', path: 'a b', count: 3 })).toBe(
    '2026-01-02T03:04:05Z info  done user=ada path="a b" count=3\n',
  );
});

it("keeps a client's text from steering the terminal or adding a line", () => {
  expect(line('warn', { user: '\x1b[2J\x9b\u202e', host: 'a\nb' })).toBe(
    '2026-01-02T03:04:05Z warn  done user=\\u001b[2J\\u009b\\u202e host="a\\nb"\n',
  );
});

it("shows a fault's stack", () => {
  const error = { message: 'no', stack: 'Error: no\n    at here' };
  expect(line('error', { error })).toBe('2026-01-02T03:04:05Z error done error="no"\n    at here\n');
});
