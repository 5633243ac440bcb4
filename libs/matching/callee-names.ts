import { isGeneratedName } from '#scoring';
import { addTo, type Candidate, type LookUp } from './candidate.js';
import { type Claim, type Node, SMALLEST_BY_HASH } from './graph.js';

/** The present names of the callees that callers' evidence speaks of. */
export class CalleeNames<C extends Candidate> {
  private readonly byLooseKey = new Map<string, C[]>();
  private readonly uses = new Map<string, number>();

  private constructor(nodes: Node<C>[], candidates: C[]) {
    for (const candidate of candidates)
      if (candidate.looseKey) addTo(this.byLooseKey, candidate.looseKey, candidate);
    for (const { hash } of nodes) this.uses.set(hash, (this.uses.get(hash) ?? 0) + 1);
  }

  /** A callee whose code has changed was pushed under keys that nobody has asked for yet. */
  static async find<C extends Candidate>(
    nodes: Node<C>[],
    candidates: C[],
    lookUp: LookUp<C>,
  ): Promise<CalleeNames<C>> {
    const missing = new Set<string>();
    for (const { target } of nodes.flatMap((node) => (node.match ? [] : node.claims))) {
      if (target.kind === 'function' && !target.name) missing.add(target.looseKey);
    }
    for (const { looseKey } of nodes) missing.delete(looseKey);
    const looseKeys = [...missing].map((key) => Buffer.from(key, 'hex'));
    return new CalleeNames(
      nodes,
      candidates.concat(missing.size > 0 ? await lookUp({ hashes: [], looseKeys }) : []),
    );
  }

  of(node: Node<C>): string[] {
    const names = node.claims.flatMap((claim) => this.rename(node, claim) ?? this.names(claim));
    return [...new Set(names)].filter((name) => name !== '' && !isGeneratedName(Buffer.from(name)));
  }

  private names({ target }: Claim<C>): string[] {
    if (target.name !== undefined) return [target.name];
    const candidates = target.kind === 'function' ? (this.byLooseKey.get(target.looseKey) ?? []) : [];
    return candidates.filter(({ evidence }) => evidence?.tags.includes(target.tag)).map(({ name }) => name);
  }

  /** A callee too small for the push of its caller may have been given a record since. */
  private rename(node: Node<C>, { caller }: Claim<C>): string | undefined {
    const [only, other] = node.candidates;
    if (!only || other || only.changeId < caller.changeId || this.uses.get(node.hash) !== 1) return undefined;
    return only.inputMd5 === caller.inputMd5 || node.source.size >= SMALLEST_BY_HASH ? only.name : undefined;
  }
}
