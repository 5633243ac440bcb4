import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Decoded, flags, isHash, packets } from '#lumina';
import type { StoredChange } from '../../../store/history/stored-change.js';
import { type Context, replyList } from '../handler.js';
import { withoutNul } from './without-nul.js';

const batchSize = 200;
const noMetadata = Buffer.alloc(0);

export async function histories(request: Decoded<typeof packets.histories.fields>, context: Context) {
  const authors = stringTable();
  const idbPaths = stringTable();
  const toEntry = ({ id, address, record, push }: StoredChange) => ({
    id: BigInt(id),
    address,
    name: record.name,
    metadata: request.flags & flags.historyWithMetadata ? record.metadata : noMetadata,
    time: push.time,
    author: authors.placeOf(Buffer.from(push.user)),
    idbPath: idbPaths.placeOf(push.idbPath),
  });

  const places = replyList(packets.historiesResult.fields.places, context);
  const lists = replyList(packets.historiesResult.fields.histories, context);
  for (const patterns of request.patterns.batches(batchSize)) {
    const stored = await context.services.histories.of(patterns.filter(isHash).map(({ hash }) => hash));
    const standing = patterns.map((pattern) =>
      ((isHash(pattern) && stored.shift()) || []).filter(({ withdrawal, purged }) => !withdrawal && !purged),
    );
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
