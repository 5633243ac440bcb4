import { expect, test } from 'vitest';
import { addressOf, imageOf } from './fixtures.testing.js';
import { findFunctions } from './index.js';

// IDA sent this hash for GCC's deregister_tm_clones, in a captured pull of an x86-64 program.
const COMPUTED_BY_IDA = '6e09dcc506d046680fe81ce5c3e811b2';

test.each(['report', 'report-stripped'])(
  'deregister_tm_clones in %s has the hash that IDA gave it',
  (file) => {
    const address = addressOf(imageOf('report'), 'deregister_tm_clones');
    const found = findFunctions(imageOf(file)).find((candidate) => candidate.address === address);
    expect(found.hash.toString('hex')).toBe(COMPUTED_BY_IDA);
  },
);
