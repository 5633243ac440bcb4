// A linker moves an object file's code as a whole. So where many matched functions lie just as they did in a
// pushed file, those between them do too. One neighbour proves nothing, as programs reorder their functions.
import type { Candidate } from './candidate.js';
import type { Node } from './graph.js';

const FEWEST_ANCHORS = 8;
/** Twins side by side could have been swapped without moving anything else, so they take this many on either side. */
const FEWEST_ANCHORS_FOR_TWINS = 32;

/** Where an unmatched function would have been in a pushed file, and the matched functions on either side. */
export interface Gap {
  inputMd5: string;
  address: bigint;
  after: bigint;
  before: bigint;
  /** Whether it lies deep inside its stretch. */
  deep: boolean;
}

interface Anchor {
  index: number;
  inputMd5: string;
  address: bigint;
  shift: bigint;
}

/** `nodes` are in the order of their addresses. */
export function findGaps<C extends Candidate>(nodes: readonly Node<C>[]): Map<Node<C>, Gap> {
  const gaps = new Map<Node<C>, Gap>();
  for (const anchors of stretches(nodes)) {
    if (anchors.length < FEWEST_ANCHORS) continue;
    anchors.forEach(({ index, inputMd5, address, shift }, rank) => {
      const next = anchors[rank + 1];
      if (!next) return;
      const deep = Math.min(rank + 1, anchors.length - rank - 1) >= FEWEST_ANCHORS_FOR_TWINS;
      for (const node of nodes.slice(index + 1, next.index)) {
        gaps.set(node, {
          inputMd5,
          address: node.source.address - shift,
          after: address,
          before: next.address,
          deep,
        });
      }
    });
  }
  return gaps;
}

/** Runs of matched functions that all moved by the same distance. */
function stretches(nodes: readonly Node<Candidate>[]): Anchor[][] {
  const runs: Anchor[][] = [];
  nodes.forEach(({ match, source }, index) => {
    // A name that rests on its position must not give others theirs.
    if (!match?.candidate.evidence || match.candidate.evidence.repeated || match.matchedBy === 'position')
      return;
    const { inputMd5, address } = match.candidate;
    const anchor = { index, inputMd5, address, shift: source.address - address };
    const run = runs.at(-1);
    if (run?.[0]?.inputMd5 === inputMd5 && run[0].shift === anchor.shift) run.push(anchor);
    else runs.push([anchor]);
  });
  return runs;
}

/** The candidate that lay at the function's place. */
export function inGap<C extends Candidate>(candidates: readonly C[], gap: Gap): C[] {
  const inside = candidates.filter(
    ({ inputMd5, address }) => inputMd5 === gap.inputMd5 && address > gap.after && address < gap.before,
  );
  const there = inside.filter(({ address }) => address === gap.address);
  return gap.deep || there.length === inside.length ? there : [];
}
