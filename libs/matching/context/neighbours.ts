// Looks for a place's neighbours around a position of a pull. A neighbour that the pull has once, and that
// is where it should be, is worth 1.
import { OTHER_MEMBER, type Place, SMALL_GAP, type Step } from './places.js';
import type { Positions } from './pull.js';
import { type Side, STRIDE } from './sighting.js';

/** A neighbour is looked for at most this many positions away from the last one that was found. */
export const FARTHEST = 48;
const PADDING = 16;

/**
 * A hash that the pull has n times is worth 1 / n ** `commonness`. `missed` is the cost of a neighbour that
 * is elsewhere in the pull, and `passed` that of a known function which the file does not have in between.
 */
const DENSE = { commonness: 0.4, missed: 0.5, passed: 0.5, withRoomLeft: 0.5 };
const SPARSE = { commonness: 0.7, missed: 0.2 };
/** Linkers take the members that they need mostly in the library's order. */
const LATER_MEMBER = { worth: 0.2, farthest: 8 };

export interface Found {
  step: Step;
  position: number;
  /** Less the costs since the last one that was found. */
  worth: number;
  /** Whether the pull differs from the file on the way to it, so that nothing beyond it counts. */
  isLast: boolean;
}

interface Search {
  position: number;
  steps: number;
  /** How many of the functions on the way are known. */
  passed: number;
  /** The bytes that those functions leave over. */
  room: number;
}

/** They must come in order, each no farther away than its distance in bytes allows. */
export function findNeighbours(place: Place, start: number, side: Side, positions: Positions): Found[] {
  const { isDense } = place.file;
  const found: Found[] = [];
  let last = { hash: place.hash, distance: 0, position: start, spare: 0 };
  let cost = 0;
  for (const step of place[side]) {
    const { hash } = step;
    const distance = step.distance - last.distance;
    const inLaterMember = distance >= OTHER_MEMBER;
    const gap = Math.max(distance - positions.leastSize(side === 'after' ? last.hash : hash), 0);
    const farthest = inLaterMember ? LATER_MEMBER.farthest : FARTHEST;
    const hit = search(hash, last.position, side, gap + last.spare, farthest, positions);
    if (!hit) {
      if (!inLaterMember) cost += isDense ? DENSE.missed : SPARSE.missed;
      continue;
    }
    const worth = worthOf(hit, positions.count(hash), isDense, inLaterMember);
    const isLast = isDense && !inLaterMember && hit.passed > 0;
    found.push({ step, position: hit.position, worth: worth - cost, isLast });
    if (isLast) break;
    cost = 0;
    // Where functions are left out, the hit may be a nearer twin of the neighbour, so its room carries over.
    const spare = isDense || inLaterMember ? 0 : hit.room;
    last = { hash, distance: step.distance, position: hit.position, spare };
  }
  return found;
}

function search(
  wanted: number,
  start: number,
  side: Side,
  bytes: number,
  farthest: number,
  positions: Positions,
): Search | undefined {
  for (let steps = 1, passed = 0, room = bytes; steps <= farthest && room >= 0; steps++) {
    const position = start + STRIDE[side] * steps;
    const hash = positions.hashAt(position);
    if (hash === undefined) break;
    if (hash === wanted) return { position, steps, passed, room };
    room -= positions.leastSize(hash);
    if (positions.isKnown(hash)) passed++;
  }
  return undefined;
}

function worthOf(
  { steps, passed, room }: Search,
  count: number,
  isDense: boolean,
  inLaterMember: boolean,
): number {
  if (inLaterMember) return LATER_MEMBER.worth / Math.sqrt(steps) / count ** DENSE.commonness;
  if (!isDense) return 1 / count ** SPARSE.commonness;
  const fillsGap = room < PADDING * steps + (steps === 1 ? SMALL_GAP : 0);
  return (fillsGap ? 1 : DENSE.withRoomLeft) / count ** DENSE.commonness - passed * DENSE.passed;
}
