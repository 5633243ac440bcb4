import { expect, test } from 'vitest';
import { placeNames } from './place-names.js';

const functions = [0x1000n, 0x1040n, 0x1234n, 0x2000n].map((address) => ({
  address,
  thumb: address === 0x1234n,
}));
const listed = (...addresses: bigint[]) =>
  addresses.map((address, index) => ({ address, name: `name${index}` }));

test('places names, also with the Thumb bit, and reports real names that fit nothing', () => {
  const labels = [
    { address: 0x1008n, name: 'loc_1008' },
    { address: 0x3000n, name: 'FUN_00003000' },
  ];
  expect(placeNames([...listed(0x1000n, 0x1235n, 0x1044n, 0x1000n), ...labels], functions)).toEqual({
    names: new Map([
      [0x1000n, ['name0', 'name3']],
      [0x1234n, ['name1']],
    ]),
    strays: [{ address: 0x1044n, name: 'name2' }],
  });
});

test('notices another base, even when a name fits by chance', () => {
  expect(placeNames(listed(0x101040n), functions).shift).toBe(0x100000n);
  expect(placeNames(listed(0x2000n, 0x2040n, 0x2234n), functions).shift).toBe(0x1000n);
  expect(placeNames(listed(0x1000n, 0x5040n), functions).shift).toBeUndefined();
});

test("a section's symbol names nothing, and the plainest alias comes first", () => {
  const listed = ['.text', '.text$mn', '_IO_puts', 'puts'].map((name) => ({ address: 0x1000n, name }));
  const { names, strays } = placeNames(
    [...listed, { address: 0x8000n, name: '.idata$2' }],
    [{ address: 0x1000n, thumb: false }],
  );
  expect([...names]).toEqual([[0x1000n, ['puts', '_IO_puts']]]);
  expect(strays).toEqual([]);
});
