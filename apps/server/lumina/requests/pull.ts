import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Decoded, flags, isHash, packets, resultCodes } from '#lumina';
import { MAX_PULL_HASHES } from '../../pull/pull.service.js';
import { HASH_BYTES } from '../../push/change.js';
import { type Context, replyList } from '../handler.js';

/** A pull that goes on for long takes shorter steps, as others wait for each. */
const longPullBatch = 4000;

export async function pull(request: Decoded<typeof packets.pull.fields>, context: Context) {
  const count = (request.flags & flags.pullUncounted) === 0;
  const codes = replyList(packets.pullResult.fields.codes, context);
  const found = replyList(packets.pullResult.fields.found, context);
  const long = request.patterns.length > MAX_PULL_HASHES;
  const toCount: Iterable<Buffer>[] = [];
  for (const patterns of request.patterns.batches(long ? longPullBatch : MAX_PULL_HASHES)) {
    // Answers from the cache never wait, and would keep other clients out.
    if (codes.length > 0) await nextTurn();
    const hashes = patterns.filter(isHash).map(({ hash }) => hash);
    const answers = await context.services.pull.pull(hashes);
    const known = hashes.filter((_, i) => answers[i]);
    if (count) toCount.push(long ? hashesIn(Buffer.concat(known)) : known);
    let next = 0;
    await codes.append(
      patterns.map((pattern) => {
        if (!isHash(pattern)) return resultCodes.badPattern;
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

/** Side by side in one buffer, hashes take a fraction of the memory that their own objects do. */
function* hashesIn(packed: Buffer): Generator<Buffer> {
  for (let at = 0; at < packed.length; at += HASH_BYTES) yield packed.subarray(at, at + HASH_BYTES);
}
