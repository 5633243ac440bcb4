// Reads, within bounds, what the choosing needs to know about a pull's doubtful hashes.
import type pg from 'pg';
import { addTo, hasAddress, type Known } from '#matching';
import { pacedSlices, weighedSlices } from '../../../store/bulk/slices.js';
import { weighOriginals } from '../../../store/history/hash-batches.js';
import type { Layout } from '../../../store/history/layouts.js';
import {
  addNeighbours,
  type SightingOfRecord,
  toSightings,
} from '../../../store/history/placed-sightings.js';
import { readSightings, type StoredSighting } from '../../../store/history/sightings.js';
import { RECORD_BYTES_AT_ONCE } from '../../../store/history/stored-change.js';
import { type LayoutCache, readFileLayouts } from './file-layouts.js';
import type { Stretch } from './stretch.js';

/** Sorting out one hash's sightings takes time by the square of their number. */
const FOR_A_HASH = { originals: 500, sightings: 1000 };
/** `bytes` are those of names and references. */
const FOR_A_STRETCH = { sightings: 30_000, bytes: 16 << 20 };
const ORIGINALS_AT_ONCE = 2000;
/** The second sighting of a record shows whether its file has it several times. */
const WANTED = { first: 2, newest: 1, searched: 'renaming files' } as const;

/** By index. A hash that has no room within the limits is left out. */
export async function readKnown(
  pool: pg.Pool,
  cache: LayoutCache,
  stretch: Stretch,
  doubtful: readonly number[],
): Promise<Map<number, Known<SightingOfRecord>>> {
  const known = new Map<number, Known<SightingOfRecord>>();
  const byFile = new Map<string, StoredSighting[]>();
  const placed: SightingOfRecord[] = [];
  for await (const [index, stored] of readWithinLimits(pool, stretch, doubtful)) {
    const served = stretch.served[index];
    if (!served || stored.length === 0) continue;
    const sightings = toSightings(stored);
    known.set(index, { servedName: served.record.name.toString('latin1'), merged: served.merged, sightings });
    for (const sighting of sightings.filter(hasAddress)) {
      addTo(byFile, sighting.inputMd5, sighting.stored);
      placed.push(sighting);
    }
  }
  const layouts = await readFileLayouts(pool, cache, byFile);
  for await (const some of pacedSlices(placed, 4000))
    for (const sighting of some) addNeighbours(sighting, layouts.get(sighting.inputMd5) as Layout, stretch);
  return known;
}

/** The hashes with the fewest records come first, so that as many as possible have room. */
async function* readWithinLimits(
  pool: pg.Pool,
  stretch: Stretch,
  doubtful: readonly number[],
): AsyncGenerator<[index: number, StoredSighting[]]> {
  const hashes = doubtful.map((index) => stretch.hashOf(index));
  const readable = (await weighOriginals(pool, hashes, FOR_A_HASH.originals + 1))
    .map((weight, i) => ({ ...weight, index: doubtful[i] as number, hash: hashes[i] as Buffer }))
    .filter(({ originals, bytes }) => originals <= FOR_A_HASH.originals && bytes <= RECORD_BYTES_AT_ONCE)
    .sort((a, b) => a.originals - b.originals);
  const share = ({ originals, bytes }: (typeof readable)[number]) =>
    Math.max(originals / ORIGINALS_AT_ONCE, bytes / RECORD_BYTES_AT_ONCE);
  const room = { ...FOR_A_STRETCH };
  for (const some of weighedSlices(readable, share, 1)) {
    const found = await readSightings(
      pool,
      some.map(({ hash }) => hash),
      WANTED,
    );
    for (const [i, { index }] of some.entries()) {
      // A rescore's change only copies another.
      const sightings = found[i]?.filter(({ push }) => push.kind !== 'rescore') ?? [];
      if (sightings.length > FOR_A_HASH.sightings) continue;
      room.sightings -= sightings.length;
      for (const { name, refs } of new Set(sightings.map(({ statement }) => statement)))
        room.bytes -= name.length + (refs?.length ?? 0);
      if (room.sightings < 0 || room.bytes < 0) return;
      yield [index, sightings];
    }
  }
}
