import { describe, expect, test } from 'vitest';
import { analyse, GOT } from '../../sample.testing.js';

test.each([
  ['a call to outside', 'x86', 'e800010000 c3', '00ffffffff 00'],
  ['no recursive call', 'x86', 'e8fbffffff c3', '0000000000 00'],
  ['a short jump to outside', 'x86', '7410 c3', '00ff 00'],
  ['a long conditional jump to outside', 'x86', '0f8400010000 c3', '0000ffffffff 00'],
  ['no jump within', 'x86', '7401 90 c3', '0000 00 00'],
  ['a displacement without a base', 'x86', '8b048510000000 c3', '000000ffffffff 00'],
  ['a displacement that is an address', 'x86', '8b8010204000 c3', '0000ffffffff 00'],
  ['no other displacement', 'x86', '8b8010020000 c3', '000000000000 00'],
  ['an immediate that is an address', 'x86', '6810204000 6878563412 c3', '00ffffffff 0000000000 00'],
  ['both fields of one instruction', 'x86', 'c7050020400010204000 c3', '0000ffffffffffffffff 00'],
  ['a GS displacement', 'x86', '65a114000000 c3', '0000ffffffff 00'],
  ['a short FS displacement', 'x86-64', '648b4008 c3', '000000ff 00'],
  ['a RIP-relative displacement, but not the immediate', 'x86-64', '833d0010000005 c3', '0000ffffffff00 00'],
  ['a RIP-relative displacement in AVX', 'x86-64', 'c5fd6f0500100000 c3', '00000000ffffffff 00'],
  ['an 8-byte displacement', 'x86-64', 'a11020400000000000 c3', '00ffffffffffffffff 00'],
  ['no 8-byte immediate', 'x86-64', '48b81020400000000000 c3', '00000000000000000000 00'],
  ['no system call', 'x86-64', '0f05 c3', '0000 00'],
])('the hash masks %s', (_what, target, code, mask) => {
  expect(analyse(target, code).mask).toBe(mask);
});

test('the loose key alone ignores a thread-local offset', () => {
  // mov rax, offset; mov eax, fs:[rax]
  const [one, other] = ['c0', 'b8'].map((low) => analyse('x86-64', `48c7c0${low}ffffff 648b00 c3`));
  expect(one.hash).not.toBe(other.hash);
  expect(one.looseKey).toBe(other.looseKey);
});

test('a stack canary does not make negative constants thread-local', () => {
  const [one, other] = ['c0', 'b8'].map((low) =>
    analyse('x86-64', `64488b142528000000 48c7c0${low}ffffff c3`),
  );
  expect(one.looseKey).not.toBe(other.looseKey);
});

test('32-bit position-independent code refers to data through its GOT', () => {
  // call thunk; add ebx, distance; lea eax, [ebx + offset]; mov eax, [eax + field]
  const sample = (distance, offset, field = '90000000') =>
    analyse('x86', `e813000000 81c3${distance} 8d83${offset} 8b80${field} c3`, {
      after: '8b1c24c3',
      globalPointer: GOT,
      isAddress: () => false,
    });
  const one = sample('fb1f0000', '10f0ffff');
  expect(one.uses).toEqual(['call 401018', 'address 402010']);
  expect(sample('fb2f0000', '20010000').looseKey).toBe(one.looseKey);
  expect(sample('fb1f0000', '10f0ffff', '94000000').looseKey).not.toBe(one.looseKey);
});

test('a constant has one loose key, whether or not the image reaches it', () => {
  const [inside, outside] = [true, false].map((is) =>
    analyse('x86-64', '2500004100 c3', { isAddress: () => is }),
  );
  expect(inside.looseKey).toBe(outside.looseKey);
  expect(inside.uses.length).toBe(outside.uses.length);
});

test('a jump through a table of offsets is recognised', () => {
  // lea rdx, [table]; movsxd rax, [rdx + rdi * 4]; add rax, rdx; jmp rax
  const { tableJumps } = analyse('x86-64', '488d15f90f0000 486304ba 4801d0 ffe0');
  expect(tableJumps).toEqual([{ from: 0x40100e, table: 0x402000, width: 4, base: 0x402000 }]);
});

describe('an access to the GOT has one loose key in all the forms that a linker gives it', () => {
  const keyOf = (target, code) => {
    // call thunk; add ebx, distance
    const [before, after] = target === 'x86' ? ['e80d000000 81c3fb1f0000', '8b1c24c3'] : ['', ''];
    const slots = { [GOT + 8]: 0x402010 };
    const { looseKey, uses } = analyse(target, `${before} ${code} c3`, { after, slots, globalPointer: GOT });
    return `${looseKey} ${uses.length}`;
  };

  test.each([
    ['x86-64', 'mov', '4c8b2501200000', '4c8d2509100000', '49c7c410204000', '49c7c400000000'],
    ['x86-64', 'sub', '482b0501200000', '4881e810204000', '4881e800000000'],
    ['x86-64', 'test', '48851501200000', '48f7c210204000'],
    ['x86-64', 'call', 'ff1502200000', '67e800010000'],
    ['x86-64', 'jmp', 'ff2502200000', 'e900010000 90'],
    ['x86', 'mov', '8b9308000000', '8d9310f0ffff', 'c7c210204000'],
    ['x86', 'call', 'ff9308000000', '67e800010000'],
  ])('%s %s', (target, _operation, kept, ...others) => {
    for (const other of others) expect(keyOf(target, other)).toBe(keyOf(target, kept));
  });

  test('a register that only may hold the GOT does not make a field one of its entries', () => {
    // mov eax, [esi + 0x88]
    const [one, other] = [{ [GOT + 0x88]: 0x402010 }, {}].map(
      (slots) => analyse('x86', '8b8688000000 c3', { slots, globalPointer: GOT }).looseKey,
    );
    expect(one).toBe(other);
  });

  test.each([
    ['a load from elsewhere', '4c8b2509100000'],
    ['another register', '488b2501200000'],
    ['another operation', '4c032501200000'],
    ['a plain number', '49c7c4ffffffff'],
  ])('but not %s', (_what, code) => {
    expect(keyOf('x86-64', code)).not.toBe(keyOf('x86-64', '4c8b2501200000'));
  });
});
