import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Decoded, flags, isHash, packets, resultCodes } from '#lumina';
import { MAX_PULL_HASHES } from '../../pull/pull.service.js';
import { type Context, replyList } from '../handler.js';

/** A pull that goes on for long takes shorter steps, as others wait for each. */
const longPullBatch = 4000;

export async function pull(request: Decoded<typeof packets.pull.fields>, context: Context) {
  const count = (request.flags & flags.pullUncounted) === 0;
  const codes = replyList(packets.pullResult.fields.codes, context);
  const found = replyList(packets.pullResult.fields.found, context);
  const size = request.patterns.length > MAX_PULL_HASHES ? longPullBatch : MAX_PULL_HASHES;
  for (const patterns of request.patterns.batches(size)) {
    // Answers from the cache never wait, and would keep other clients out.
    if (codes.length > 0) await nextTurn();
    const hashes = patterns.filter(isHash).map(({ hash }) => hash);
    const answers = await context.services.pull.pull(hashes, { count });
    let next = 0;
    await codes.append(
      patterns.map((pattern) => {
        if (!isHash(pattern)) return resultCodes.badPattern;
        return answers[next++] ? resultCodes.found : resultCodes.notFound;
      }),
    );
    await found.append(answers.filter((answer) => answer !== undefined));
  }
  return { codes, found };
}
