import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Decoded, flags, hashStarts, packets, resultCodes } from '#lumina';
import { HashList } from '../../../store/hashes/hash-list.js';
import { MAX_PULL_HASHES } from '../../../features/pull/pull.service.js';
import { type Context, replyList } from '../handler.js';

/** A pull that goes on for long takes shorter steps, as others wait for each. */
const longPullBatch = 4000;

export async function pull(request: Decoded<typeof packets.pull.fields>, context: Context) {
  const count = (request.flags & flags.pullUncounted) === 0;
  const codes = replyList(packets.pullResult.fields.codes, context);
  const found = replyList(packets.pullResult.fields.found, context);
  const long = request.patterns.length > MAX_PULL_HASHES;
  const toCount: HashList[] = [];
  for (const { bytes, starts } of hashStarts(request.patterns, long ? longPullBatch : MAX_PULL_HASHES)) {
    // Answers from the cache never wait, and would keep other clients out.
    if (codes.length > 0) await nextTurn();
    const hashes = new HashList(
      bytes,
      starts.filter((start) => start !== undefined),
    );
    const answers = await context.services.pull.pull(hashes);
    if (count) toCount.push(hashes.having(answers));
    let next = 0;
    await codes.append(
      starts.map((start) => {
        if (start === undefined) return resultCodes.badPattern;
        return answers[next++] ? resultCodes.found : resultCodes.notFound;
      }),
    );
    await found.append(answers.filter((answer) => answer !== null));
  }
  for (const [i, hashes] of toCount.entries()) {
    if (i > 0) await nextTurn();
    context.services.pull.count(hashes);
  }
  return { codes, found };
}
