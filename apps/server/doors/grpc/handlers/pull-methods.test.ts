import fc from 'fast-check';
import { expect, it } from 'vitest';
import { PullRequest, PullResponse, RecordsService } from '#api/generated/lucerna/v1/records.js';
import { pullManyMethod } from './pull-methods.js';

const generated = RecordsService.pullMany;
const bytes = (minLength, maxLength) =>
  fc.uint8Array({ minLength, maxLength }).map((each) => Buffer.from(each));

it('reads a request as the generated code does, in any order of its fields and when cut short', () => {
  const hashes = fc.array(fc.oneof({ arbitrary: bytes(16, 16), weight: 9 }, bytes(0, 20)), { maxLength: 4 });
  const part = fc.record({ hashes, raw: fc.boolean(), uncounted: fc.boolean() }, { requiredKeys: [] });
  function outcome(read, message) {
    try {
      const { list, ...request } = read(message);
      return list ? { ...request, hashes: list.buffers() } : request;
    } catch (error) {
      return error.message;
    }
  }
  fc.assert(
    fc.property(fc.array(part, { maxLength: 3 }), fc.constantFrom(0, 0, 1, 5), (parts, cut) => {
      const whole = Buffer.concat(parts.map((each) => generated.requestSerialize(PullRequest.create(each))));
      const message = whole.subarray(0, Math.max(0, whole.length - cut));
      expect(outcome(pullManyMethod.requestDeserialize, message)).toEqual(
        outcome(generated.requestDeserialize, message),
      );
    }),
    { seed: 3, numRuns: 500 },
  );
  const usual = generated.requestSerialize(PullRequest.create({ hashes: [Buffer.alloc(16)], raw: true }));
  expect(pullManyMethod.requestDeserialize(usual).list).toHaveLength(1);
});

it('writes each response into bytes of its own, also after one that it could not write', () => {
  const responseOf = (score) => PullResponse.create({ functions: [{ hash: Buffer.alloc(16, 1), score }] });
  const first = pullManyMethod.responseSerialize(responseOf(1));
  expect(() => pullManyMethod.responseSerialize(responseOf(-1))).toThrow('invalid uint32');
  const second = pullManyMethod.responseSerialize(responseOf(2));
  expect([first, second]).toEqual([1, 2].map((score) => generated.responseSerialize(responseOf(score))));
});
