import { type Decoded, packets, patternOf } from '#lumina';
import { may } from '../../../base/access/permissions.js';
import { type Context, replyList } from '../handler.js';
import { withoutNul } from './without-nul.js';

const withheld = { host: Buffer.alloc(0), inputPath: Buffer.alloc(0), inputMd5: Buffer.alloc(16) };

export async function popular({ limit }: Decoded<typeof packets.popular.fields>, context: Context) {
  // Where a record came from is part of its history.
  const origin = may(context.caller, 'function-history') ? {} : withheld;
  const listed = await context.services.popular.list(limit, { withMetadata: true });
  const functions = await replyList(packets.popularResult.fields.functions, context).append(
    listed.map((each) => ({
      ...each,
      pattern: patternOf(each.hash),
      host: withoutNul(each.host),
      inputPath: withoutNul(each.inputPath),
      ...origin,
    })),
  );
  return { functions };
}
