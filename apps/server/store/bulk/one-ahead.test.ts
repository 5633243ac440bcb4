import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { oneAhead } from './one-ahead.js';

async function* making(steps, failAt = 0) {
  try {
    for (const item of [1, 2, 3]) {
      steps.push(`make ${item}`);
      await nextTurn();
      if (item === failAt) throw new Error('cannot make it');
      yield item;
    }
  } finally {
    steps.push('end');
  }
}

it('makes an item early only if asked, and once', async () => {
  const steps = [];
  for await (const { item, makeNext } of oneAhead(making(steps))) {
    if (item === 1) for (let asked = 0; asked < 2; asked++) makeNext();
    steps.push(`used ${item}`);
  }
  expect(steps).toEqual(['make 1', 'make 2', 'used 1', 'used 2', 'make 3', 'used 3', 'end']);
});

it.each([
  ['cannot make it', () => nextTurn().then(nextTurn)],
  ['cannot use it', () => Promise.reject(new Error('cannot use it'))],
])('fails with "%s" only when both sides have ended', async (message, use) => {
  const steps = [];
  const run = async () => {
    for await (const { makeNext } of oneAhead(making(steps, 2))) {
      makeNext();
      await use();
    }
  };
  await expect(run()).rejects.toThrow(message);
  expect(steps).toEqual(['make 1', 'make 2', 'end']);
});
