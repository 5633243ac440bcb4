// Finds the positions of a pull that a place could be, and how well its neighbours support each.
import { FARTHEST, findNeighbours } from './neighbours.js';
import type { Place } from './places.js';
import type { Positions } from './pull.js';
import { type Side, SIDES, STRIDE } from './sighting.js';
import type { Steps } from './steps.js';

/** A hash that a pull has more often than this suggests no positions; they are reached from its neighbours. */
const RARE = 8;
/** Bounds a pull's time and memory. Real programs need about five for each place. */
const MOST_FITS = 500_000;

/** The support on each side for the idea that a position of the pull is a place. */
export interface Fit extends Record<Side, number> {
  place: Place;
  position: number;
  /** How many of the place's neighbours with another hash were found. */
  agreeing: number;
}

/** By place and position. A position that nothing suggests has no fit. */
export type Fits = Map<Place, Map<number, Fit>>;

export function* findFits(places: readonly Place[], positions: Positions): Steps<Fits> {
  const fits: Fits = new Map(places.map((place) => [place, new Map<number, Fit>()]));
  const all: Fit[] = [];
  const incomplete = new Set<number>();
  const add = (place: Place, position: number) => {
    const byPosition = fits.get(place)!;
    if (byPosition.has(position)) return;
    if (all.length >= MOST_FITS) return void incomplete.add(place.hash);
    const fit = { place, position, before: 0, after: 0, agreeing: 0 };
    byPosition.set(position, fit);
    all.push(fit);
  };
  for (const place of places) {
    for (const position of suggestedPositions(place, positions)) add(place, position);
    yield;
  }
  // The list grows meanwhile, which follows a run of twins from its end.
  for (const { place, position } of all) {
    for (const side of SIDES) {
      const [nearest] = findNeighbours(place, position, side, positions);
      if (nearest?.step.place) add(nearest.step.place, nearest.position);
    }
    yield;
  }
  all.sort((a, b) => a.position - b.position);
  for (const fit of all) yield weigh(fit, 'before', fits, positions);
  for (const fit of all.reverse()) yield weigh(fit, 'after', fits, positions);
  // The best of some fits need not be the best of all.
  for (const [place, byPosition] of fits) if (incomplete.has(place.hash)) byPosition.clear();
  return fits;
}

function suggestedPositions(place: Place, positions: Positions): Iterable<number> {
  if (positions.count(place.hash) <= RARE) return positions.of(place.hash);
  const suggested: number[] = [];
  for (const side of SIDES) {
    const rare = place[side].find(({ hash }) => positions.count(hash) <= RARE);
    if (!rare) continue;
    for (const start of positions.of(rare.hash)) {
      for (let steps = 1, room = rare.distance; steps <= FARTHEST && room >= 0; steps++) {
        const position = start - STRIDE[side] * steps;
        const hash = positions.hashAt(position);
        if (hash === undefined) break;
        if (hash === place.hash) suggested.push(position);
        room -= positions.leastSize(hash);
      }
    }
  }
  return suggested;
}

/**
 * In a dense file, a neighbour that is a place too passes on its own support, so a run of twins counts
 * however long it is. In a sparse one that would add up chance agreements.
 */
function weigh(fit: Fit, side: Side, fits: Fits, positions: Positions): void {
  const { place } = fit;
  const found = findNeighbours(place, fit.position, side, positions);
  fit.agreeing += found.filter(({ step }) => step.hash !== place.hash).length;
  let sum = 0;
  for (const { step, position, worth, isLast } of found) {
    const next =
      step.place && place.file.isDense && !isLast ? fits.get(step.place)!.get(position) : undefined;
    sum += worth + (next?.[side] ?? 0);
    // Agreement ends with the object file, and what lies beyond takes nothing away.
    fit[side] = Math.max(fit[side], sum);
    if (next) return;
  }
}
