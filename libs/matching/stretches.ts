// A linker keeps the order of an object file's code, even where it drops or shrinks some. So where many matched
// functions lie in the order that they had in a pushed file, those between them do too. One neighbour proves
// nothing, as programs reorder their functions.
import { addTo, type Candidate } from './candidate.js';
import type { Node } from './graph.js';

const FEWEST_ANCHORS = 8;
// Twins side by side could have been swapped without moving anything else. So they take this many anchors on
// either side that have not moved at all, or this many from their own object file.
const FEWEST_UNMOVED_FOR_TWINS = 32;
const FEWEST_OF_OBJECT_FOR_TWINS = 16;
/** By how many bytes the distance between two anchors of a stretch may have changed. */
const LARGEST_SLIP = 4096n;

/** Where an unmatched function would have been in a pushed file. */
export interface Place {
  inputMd5: string;
  address: bigint;
}

interface Anchor extends Place {
  index: number;
  shift: bigint;
  unlinked: boolean;
}

/** `nodes` are in the order of their addresses. */
export function findPlaces<C extends Candidate>(nodes: readonly Node<C>[]): Map<Node<C>, Place> {
  const places = new Map<Node<C>, Place>();
  for (const anchors of stretches(nodes)) {
    if (anchors.length < FEWEST_ANCHORS) continue;
    anchors.forEach((anchor, rank) => {
      const next = anchors[rank + 1];
      if (!next) return;
      const byKey = new Map<string, Node<C>[]>();
      for (const node of nodes.slice(anchor.index + 1, next.index)) addTo(byKey, node.looseKey, node);
      for (const twins of byKey.values()) {
        if (twins.length > 1 && !ordersTwins(anchors, rank)) continue;
        const addresses = addressesBetween(twins[0]!.candidates, anchor, next);
        if (addresses.length !== twins.length) continue;
        twins.forEach((node, index) =>
          places.set(node, { inputMd5: anchor.inputMd5, address: addresses[index]! }),
        );
      }
    });
  }
  return places;
}

/** Whether the stretch vouches for the order of twins that follow its anchor of this rank. */
function ordersTwins(anchors: Anchor[], rank: number): boolean {
  if (anchors[rank]?.unlinked) return anchors.length >= FEWEST_OF_OBJECT_FOR_TWINS;
  const from = rank + 1 - FEWEST_UNMOVED_FOR_TWINS;
  const around = from < 0 ? [] : anchors.slice(from, from + 2 * FEWEST_UNMOVED_FOR_TWINS);
  return (
    around.length === 2 * FEWEST_UNMOVED_FOR_TWINS && around.every(({ shift }) => shift === around[0]?.shift)
  );
}

function addressesBetween(candidates: readonly Candidate[], first: Place, last: Place): bigint[] {
  const between = candidates.filter(
    ({ inputMd5, address }) =>
      inputMd5 === first.inputMd5 && address > first.address && address < last.address,
  );
  return [...new Set(between.map(({ address }) => address))].sort((a, b) => Number(a - b));
}

/** Runs of matched functions that kept their order, and nearly their distances. */
function stretches(nodes: readonly Node<Candidate>[]): Anchor[][] {
  const runs: Anchor[][] = [];
  nodes.forEach(({ match, source }, index) => {
    // A name that rests on its position must not give others theirs.
    if (!match?.candidate.evidence || match.candidate.evidence.repeated || match.matchedBy === 'position')
      return;
    const { inputMd5, address, evidence } = match.candidate;
    const anchor = { index, inputMd5, address, shift: source.address - address, unlinked: evidence.unlinked };
    const run = runs.at(-1);
    if (run && follows(anchor, run.at(-1)!)) run.push(anchor);
    else runs.push([anchor]);
  });
  return runs;
}

function follows(anchor: Anchor, last: Anchor): boolean {
  const slip = anchor.shift - last.shift;
  const isNear = slip <= LARGEST_SLIP && slip >= -LARGEST_SLIP;
  return anchor.inputMd5 === last.inputMd5 && anchor.address > last.address && isNear;
}
