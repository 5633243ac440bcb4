import { hash as digest } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Decoded, flags, isHash, type Packed, packets } from '#lumina';
import type { StandingChange } from '../../../features/history/standing-changes.repository.js';
import { PACKED_BYTES_AT_ONCE } from '../../../store/bulk/packed-rows.js';
import { weighedSlices } from '../../../store/bulk/slices.js';
import { type Context, replyList } from '../handler.js';
import { withoutNul } from './without-nul.js';

const batchSize = 200;

type Request = Decoded<typeof packets.histories.fields>;

/**
 * Clients take a history's first entry for the current record, so the served change comes first, whatever its age.
 * One that asks for the oldest first wants the order of events, and gets that.
 */
export async function histories(request: Request, context: Context) {
  const { fields } = packets.historiesResult;
  const withMetadata = (request.flags & flags.historyWithMetadata) !== 0;
  const [authors, idbPaths] = [stringTable(fields.authors, context), stringTable(fields.idbPaths, context)];
  const toEntry = ({ id, user, idbPath, ...change }: StandingChange) => ({
    ...change,
    id: BigInt(id),
    author: authors.placeOf(Buffer.from(user)),
    idbPath: idbPaths.placeOf(idbPath),
  });

  const places = replyList(fields.places, context);
  const lists = replyList(fields.histories, context);
  const sizes = (await weighAll(request, withMetadata, context)).values();
  for (const batch of request.patterns.batches(batchSize)) {
    const weighed = batch.map(({ hash }) => ({ hash, bytes: sizes.next().value ?? 0 }));
    for (const some of weighedSlices(weighed, ({ bytes }) => bytes, PACKED_BYTES_AT_ONCE)) {
      const known = some.flatMap(({ hash, bytes }) => (bytes > 0 ? [hash] : []));
      const stored = known.length > 0 ? await context.services.histories.standing(known, withMetadata) : [];
      const standing = some.map(({ bytes }) => (bytes > 0 && stored.shift()) || []);
      if (request.flags & flags.historyOldestFirst)
        for (const changes of standing) changes.sort((a, b) => a.id - b.id);
      let next = lists.length;
      await places.append(standing.map((changes) => (changes.length > 0 ? next++ : -1)));
      await lists.append(standing.filter(({ length }) => length > 0).map((changes) => changes.map(toEntry)));
      await authors.flush();
      await idbPaths.flush();
      await nextTurn();
    }
  }
  return { places, histories: lists, authors: authors.list, idbPaths: idbPaths.list };
}

/** The bytes of each pattern's history; 0 if it has none. Refuses a reply that is too large before any of it is read. */
async function weighAll({ patterns }: Request, withMetadata: boolean, { services, foresee }: Context) {
  const bytes = new Uint32Array(patterns.length);
  let [place, replyBytes] = [0, 0];
  for (const batch of patterns.batches(batchSize)) {
    const hashes = batch.filter(isHash).map(({ hash }) => hash);
    const sizes = (await services.histories.standingSizes(hashes, withMetadata)).values();
    for (const pattern of batch) {
      const size = isHash(pattern) ? sizes.next().value : undefined;
      bytes[place++] = size?.bytes ?? 0;
      replyBytes += size?.recordBytes ?? 0;
    }
    foresee(replyBytes);
  }
  return bytes;
}

/** The reply holds each author and path once, and refers to it by its place. */
function stringTable(field: Packed<Buffer>, context: Context) {
  const list = replyList(field, context);
  // By digest, since a path can be long.
  const places = new Map<string, number>();
  const unwritten: Buffer[] = [];
  function placeOf(bytes: Buffer): number {
    if (bytes.length === 0) return -1;
    const key = digest('sha256', bytes, 'base64');
    const place = places.get(key) ?? list.length + unwritten.push(withoutNul(bytes)) - 1;
    places.set(key, place);
    return place;
  }
  return { list, placeOf, flush: () => list.append(unwritten.splice(0)) };
}
