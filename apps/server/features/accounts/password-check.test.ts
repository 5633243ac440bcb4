import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { PasswordCheck } from './password-check.js';
import { hashPassword } from './secrets.js';
import { networkOf } from './throttle.js';

afterEach(() => vi.restoreAllMocks());

/** A check that has verified ann's password, and whose throttle now refuses everything. */
async function verifiedOnce() {
  const user = { name: 'ann', passwordHash: await hashPassword('right') };
  const throttle = { inTurn: (_name, _network, attempt) => attempt(false) };
  const check = new PasswordCheck({ user: async () => user, freshUser: async () => user }, throttle, {});
  await check.check('ann', 'right', '192.0.2.1');
  throttle.inTurn = () => Promise.reject(new Error('throttled'));
  const attempt = (password: string, address = '192.0.2.1') =>
    check.check('Ann', password, address).then(
      ({ name }) => name,
      ({ message }) => message,
    );
  return { user, attempt };
}

test('a verified password passes the throttle by, from its address and until it changes', async () => {
  const { user, attempt } = await verifiedOnce();
  expect([await attempt('wrong'), await attempt('right')]).toEqual(['throttled', 'ann']);
  expect(await attempt('right', '192.0.2.2')).toBe('throttled');
  user.passwordHash = 'another';
  expect(await attempt('right')).toBe('throttled');
});

test('the quick check cannot be used to guess without limit', async () => {
  const { attempt } = await verifiedOnce();
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  for (let n = 0; n < 1000; n++) await attempt(`guess ${n}`);
  expect(await attempt('right')).toBe('ann');
  await attempt('one too many');
  expect(await attempt('right')).toBe('throttled');
  clock.mockReturnValue(1000);
  expect(await attempt('right')).toBe('ann');
});

test.each([
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:db8:1:2:3:4:5:6', '2001:db8:1:2'],
  ['2001:db8::3:4:5:6:7', '2001:db8:0:3'],
  ['fe80::1%eth0', 'fe80:0:0:0'],
])('%s counts as %s', (address, network) => expect(networkOf(address)).toBe(network));
