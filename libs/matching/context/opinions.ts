// Two analysts may name different parts of one library, and disagree on a function that both named. Their
// sightings then have no neighbour in common, and only a pull shows that they mean the same position.
import { addTo } from '../candidate.js';
import { couldBeOpinions } from '../renames.js';
import type { KnownFunction } from './functions.js';
import type { Sighting } from './sighting.js';
import { likeness } from './surroundings.js';

/** Makes one function of such opinions, under the served record or else the one that scores most. */
export function joinOpinions<S extends Sighting>(
  functions: readonly KnownFunction<S>[],
  favouriteOf: (f: KnownFunction<S>) => number | undefined,
): KnownFunction<S>[] {
  const joined: KnownFunction<S>[] = [];
  const byFavourite = new Map<number, KnownFunction<S>[]>();
  for (const f of functions) {
    const position = favouriteOf(f);
    if (position === undefined) joined.push(f);
    else addTo(byFavourite, position, f);
  }
  for (const rivals of byFavourite.values()) {
    rivals.sort((a, b) => Number(b.record === 'served') - Number(a.record === 'served') || b.score - a.score);
    let best = rivals[0]!;
    for (const other of rivals.slice(1)) {
      if (areOpinions(best, other)) {
        best = {
          ...best,
          firstHand: [...best.firstHand, ...other.firstHand],
          repeats: [...best.repeats, ...other.repeats],
        };
      } else joined.push(other);
    }
    joined.push(best);
  }
  return joined;
}

function areOpinions<S extends Sighting>(one: KnownFunction<S>, other: KnownFunction<S>): boolean {
  return one.firstHand.every((a) =>
    other.firstHand.every((b) => a.inputMd5 !== b.inputMd5 && !likeness(a, b) && couldBeOpinions(a, b)),
  );
}
