// Compares where two files have a function.
import { hasAddress, type Neighbour, SIDES, type Sighting } from './sighting.js';

/** From 0, for no neighbour in common, to 1, for the same ones at the same distances. Undefined if there are none to compare. */
export function likeness(a: Sighting, b: Sighting): number | undefined {
  const sides = SIDES.filter((side) => a[side].length > 0 && b[side].length > 0);
  if (!hasAddress(a) || !hasAddress(b) || sides.length === 0) return undefined;
  if (a.inputMd5 === b.inputMd5) return Number(a.address === b.address);
  return sides.reduce((sum, side) => sum + likenessOfSide(a[side], b[side]), 0) / sides.length;
}

function likenessOfSide(a: readonly Neighbour[], b: readonly Neighbour[]): number {
  const [few, many] = a.length <= b.length ? [a, b] : [b, a];
  let points = 0;
  for (const { hash, distance } of few) {
    if (many.some((other) => other.hash === hash)) points++;
    if (many.some((other) => other.hash === hash && other.distance === distance)) points++;
  }
  return points / (2 * few.length);
}
