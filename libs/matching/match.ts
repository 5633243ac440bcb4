// Decides in rounds. Each name found is evidence about the function's callers, callees and variables,
// so the safest rule runs until it finds no more before a bolder one has its turn.
import { addTo, type Candidate, type LookUp, type Match, type Verdict } from './candidate.js';
import { CalleeNames } from './callee-names.js';
import { type Fit, fitOf } from './fit.js';
import {
  buildGraph,
  type Claim,
  type Node,
  pairedTargets,
  SMALLEST_BY_HASH,
  SMALLEST_BY_LOOSE_KEY,
} from './graph.js';
import type { ProgramFunction } from './program.js';
import { Variables } from './variables.js';

/** Real programs settle in about ten. The limit keeps the time linear for any other. */
const MOST_ROUNDS = 40;
/** So much equal code weighs as much as one reference that agrees. */
const BYTES_PER_AGREEMENT = 64;
/** So many agreements outweigh one reference that differs. */
const AGREEMENTS_PER_DIFFERENCE = 2;

interface Proposal<C extends Candidate> {
  node: Node<C>;
  match: Match<C>;
  tags: string[];
}

/** One verdict for each function, in their order. */
export async function matchFunctions<C extends Candidate>(
  functions: readonly ProgramFunction[],
  lookUp: LookUp<C>,
): Promise<Verdict<C>[]> {
  const candidates = await lookUp({
    hashes: functions.map((f) => f.hash),
    looseKeys: functions.map((f) => f.looseKey),
  });
  const nodes = buildGraph(functions, candidates);
  const matcher = new Matcher(nodes);
  matcher.settle();
  const calleeNames = await CalleeNames.find(nodes, candidates, lookUp);
  return nodes.map((node) => matcher.verdict(node, calleeNames));
}

class Matcher<C extends Candidate> {
  private readonly variables = new Variables();
  /** The functions that have been found. A program holds each once. */
  private readonly taken = new Set<string>();

  constructor(private readonly nodes: Node<C>[]) {}

  settle(): void {
    let lenient = false;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const proposals = this.nodes.flatMap((node) => (node.tags ? [] : (this.propose(node, lenient) ?? [])));
      const accepted = withoutRivals(proposals);
      for (const proposal of accepted) this.accept(proposal);
      if (accepted.length === 0 && lenient) return;
      lenient = accepted.length === 0;
    }
  }

  verdict(node: Node<C>, calleeNames: CalleeNames<C>): Verdict<C> {
    const { match } = node;
    if (match?.candidate && !this.isDisputed(node, match.candidate)) return match;
    const claimed = calleeNames.of(node);
    const [only] = claimed;
    if (only !== undefined && claimed.length === 1 && !match?.candidate)
      return { name: only, matchedBy: 'caller' };
    const fitting = this.fits(node).filter((fit) => fit.refutes === 0);
    return { candidates: [...new Set([...claimed, ...fitting.map((fit) => fit.candidate.name)])].sort() };
  }

  /** What was learnt after a match can speak against it. */
  private isDisputed(node: Node<C>, candidate: C): boolean {
    const named = node.candidates.filter(({ name }) => name === candidate.name);
    const claims = node.claims.filter(({ target }) => node.tags?.includes(target.tag));
    if (node.tags?.length && claims.length * 2 < node.claims.length + 1 && node.claims.length > 0)
      return true;
    return (
      claims.length === 0 && named.every((other) => !isTolerable(node, fitOf(node, other, this.variables)))
    );
  }

  private fits(node: Node<C>): Fit<C>[] {
    const { size } = node.source;
    return node.candidates
      .filter(({ hash }) => size >= (hash === node.hash ? SMALLEST_BY_HASH : SMALLEST_BY_LOOSE_KEY))
      .map((candidate) => fitOf(node, candidate, this.variables));
  }

  private propose(node: Node<C>, lenient: boolean): Proposal<C> | undefined {
    const claimed = node.candidates.filter((candidate) =>
      node.claims.some((claim) => isClaimed(candidate, claim)),
    );
    if (claimed.length > 0) return this.proposal(node, claimed, 'caller');
    const tags = new Set(node.claims.map(({ target }) => target.tag));
    const withEvidence = node.candidates.some(({ evidence }) => evidence);
    if (
      tags.size === 1 &&
      (withEvidence || node.candidates.length === 0 || node.source.size < SMALLEST_BY_HASH)
    ) {
      return { node, tags: [...tags], match: { name: '', matchedBy: 'caller' } };
    }
    if (tags.size > 1 && withEvidence) return undefined;

    const open = this.fits(node).filter(({ candidate }) => !this.taken.has(placeOf(candidate) ?? ''));
    let best = open.filter((fit) => (lenient ? isTolerable(node, fit) : fit.differs + fit.refutes === 0));
    if (lenient) {
      const fewest = Math.min(...best.map((fit) => fit.differs));
      best = best.filter((fit) => fit.differs === fewest);
    }
    if (best.some((fit) => fit.agrees > 0))
      best = best.filter((fit) => pairedTargets(node, fit.candidate).length > 0);
    return this.proposal(
      node,
      best.map((fit) => fit.candidate),
      'references',
    );
  }

  /** The newest of the candidates, if they have one name. */
  private proposal(
    node: Node<C>,
    candidates: C[],
    decisive: 'caller' | 'references',
  ): Proposal<C> | undefined {
    const candidate = candidates.find(({ hash }) => hash === node.hash) ?? candidates[0];
    if (!candidate || candidates.some(({ name }) => name !== candidate.name)) return undefined;
    const { name } = candidate;
    const named = node.candidates.filter((other) => other.name === name);
    const byKey = candidate.hash === node.hash ? 'hash' : 'loose-key';
    const smallest = byKey === 'hash' ? SMALLEST_BY_HASH : SMALLEST_BY_LOOSE_KEY;
    const keySuffices = named.length === node.candidates.length && node.source.size >= smallest;
    const tags = [...new Set(named.flatMap(({ evidence }) => evidence?.tags ?? []))];
    return { node, tags, match: { name, candidate, matchedBy: keySuffices ? byKey : decisive } };
  }

  private accept({ node, match, tags }: Proposal<C>): void {
    node.match = match;
    node.tags = tags;
    if (!match.candidate) return;
    const place = placeOf(match.candidate);
    if (place) this.taken.add(place);
    const fits = node.candidates
      .filter(({ name }) => name === match.name)
      .map((candidate) => fitOf(node, candidate, this.variables));
    const fewest = Math.min(...fits.map((fit) => fit.differs + fit.refutes));
    const witnesses = fits.filter((fit) => fit.differs + fit.refutes === fewest).map((fit) => fit.candidate);
    for (const witness of witnesses) this.variables.learn(node, witness);
    const told = new Set<Node<C>>([node]);
    for (const caller of witnesses) {
      pairedTargets(node, caller).forEach((target, position) => {
        const callee = node.callees[position];
        if (
          !callee ||
          told.has(callee) ||
          (target.kind !== 'function' && target.kind !== 'import') ||
          !target.tag
        )
          return;
        told.add(callee);
        callee.claims.push({ target: { ...target, tag: target.tag }, caller });
      });
    }
  }
}

function isClaimed(candidate: Candidate, { target }: Claim<Candidate>): boolean {
  return candidate.evidence?.tags.includes(target.tag) ?? false;
}

/** Whether it could be the candidate in another version, or with other versions of its callees. */
function isTolerable(node: Node<Candidate>, fit: Fit<Candidate>): boolean {
  const support = fit.agrees + node.source.size / BYTES_PER_AGREEMENT;
  return fit.refutes === 0 && support >= fit.differs * AGREEMENTS_PER_DIFFERENCE;
}

/** Identifies a function that a program can hold only once. */
function placeOf({ name, looseKey, evidence }: Candidate): string | undefined {
  return evidence && !evidence.repeated ? `${looseKey} ${name}` : undefined;
}

/** Of several functions that would be the same one, none is, unless a caller vouches for it. */
function withoutRivals<C extends Candidate>(proposals: Proposal<C>[]): Proposal<C>[] {
  const rivals = new Map<string | Proposal<C>, Proposal<C>[]>();
  for (const proposal of proposals) {
    const { candidate } = proposal.match;
    addTo(rivals, (candidate && placeOf(candidate)) ?? proposal, proposal);
  }
  return [...rivals.values()].flatMap((same) =>
    same.length === 1 ? same : same.filter(({ node }) => node.claims.length > 0),
  );
}
