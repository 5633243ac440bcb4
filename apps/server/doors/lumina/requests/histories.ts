import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Decoded, flags, isHash, packets } from '#lumina';
import type { StandingChange } from '../../../features/history/standing-changes.repository.js';
import { type Context, replyList } from '../handler.js';
import { withoutNul } from './without-nul.js';

const batchSize = 200;

export async function histories(request: Decoded<typeof packets.histories.fields>, context: Context) {
  const authors = stringTable();
  const idbPaths = stringTable();
  const withMetadata = (request.flags & flags.historyWithMetadata) !== 0;
  const toEntry = ({ id, user, idbPath, ...change }: StandingChange) => ({
    ...change,
    id: BigInt(id),
    author: authors.placeOf(Buffer.from(user)),
    idbPath: idbPaths.placeOf(idbPath),
  });

  const places = replyList(packets.historiesResult.fields.places, context);
  const lists = replyList(packets.historiesResult.fields.histories, context);
  for (const patterns of request.patterns.batches(batchSize)) {
    const stored = await context.services.histories.standing(
      patterns.filter(isHash).map(({ hash }) => hash),
      withMetadata,
    );
    const standing = patterns.map((pattern) => (isHash(pattern) && stored.shift()) || []);
    if (!(request.flags & flags.historyOldestFirst)) for (const changes of standing) changes.reverse();
    let next = lists.length;
    await places.append(standing.map((changes) => (changes.length > 0 ? next++ : -1)));
    await lists.append(standing.filter(({ length }) => length > 0).map((changes) => changes.map(toEntry)));
    await nextTurn();
  }
  return {
    places,
    histories: lists,
    authors: authors.strings,
    idbPaths: await replyList(packets.historiesResult.fields.idbPaths, context).append(idbPaths.strings),
  };
}

/** The reply holds each author and path once, and refers to it by its place. */
function stringTable() {
  const strings: Buffer[] = [];
  const places = new Map<string, number>();
  function placeOf(bytes: Buffer): number {
    if (bytes.length === 0) return -1;
    const key = bytes.toString('latin1');
    const place = places.get(key) ?? strings.push(withoutNul(bytes)) - 1;
    places.set(key, place);
    return place;
  }
  return { strings, placeOf };
}
