import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytes, hex, SEEDED } from '../../test/support/arbitraries.js';
import { displayText, escapeControls, escapeText, unescapeText } from './text.js';

test.each([
  [Buffer.from('解析_größe 🔑 \ufffd \ufeff'), '解析_größe 🔑 \ufffd \ufeff'],
  [Buffer.from('C:\\x86\\"\\x90"'), 'C:\\x86\\"\\x90"'],
  [hex('636166 e9 20 c3a9 f09f9491'), 'caf\\xe9 é🔑'],
  [hex('c080 eda080 f4908080 e282'), '\\xc0\\x80\\xed\\xa0\\x80\\xf4\\x90\\x80\\x80\\xe2\\x82'],
  [hex('610062'), 'a\\x00b'],
])('displayText %#', (stored, shown) => {
  expect(displayText(stored)).toBe(shown);
});

test('unescapeText undoes escapeText', () => {
  const piece = fc.oneof(
    bytes({ maxLength: 3 }),
    fc.constantFrom('\\', 'x', '5c', 'E9', 'é', '🔑').map((text) => Buffer.from(text)),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      expect(unescapeText(escapeText(Buffer.concat(pieces)))).toEqual(Buffer.concat(pieces));
    }),
    { ...SEEDED, numRuns: 2000 },
  );
});

test('escapeControls leaves nothing that a terminal acts on', () => {
  expect(escapeControls('é\x1b[2J\r\n\t\x7f\x9b\u202e\u2066\u2028')).toBe(
    'é\\x1b[2J\\r\\n\\t\\x7f\\x9b\\u202e\\u2066\\u2028',
  );
});
