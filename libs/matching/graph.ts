import { addTo, type Candidate, type Match } from './candidate.js';
import { MOST_TARGETS, tagOf, type Target } from './evidence.js';
import type { ProgramFunction } from './program.js';

/** Below these sizes, equal code says too little: only a caller can name such a function. */
export const SMALLEST_BY_HASH = 16;
export const SMALLEST_BY_LOOSE_KEY = 32;

/** A function of the file at hand, and what is known of it so far. */
export interface Node<C extends Candidate> {
  source: ProgramFunction;
  hash: string;
  looseKey: string;
  /** The candidates with its hash or loose key, newest first. */
  candidates: C[];
  /** What it refers to, by position, where that is a function. */
  callees: (Node<C> | undefined)[];
  /** What its matched callers had in its place when they were pushed. */
  claims: Claim<C>[];
  match?: Match<C>;
  /** The tags of the function that it matched. */
  tags?: string[];
}

export interface Claim<C extends Candidate> {
  target: Extract<Target, { kind: 'function' | 'import' }> & { tag: string };
  caller: C;
}

export function buildGraph<C extends Candidate>(
  functions: readonly ProgramFunction[],
  candidates: C[],
): Node<C>[] {
  const byHash = new Map<string, C[]>();
  const byLooseKey = new Map<string, C[]>();
  for (const candidate of withoutOldNames(candidates)) {
    addTo(byHash, candidate.hash, candidate);
    if (candidate.looseKey) addTo(byLooseKey, candidate.looseKey, candidate);
  }
  const lists = new Map<string, C[]>();
  const nodes = functions.map((source): Node<C> => {
    const [hash, looseKey] = [source.hash.toString('hex'), source.looseKey.toString('hex')];
    const list =
      lists.get(hash + looseKey) ??
      [...new Set([...(byHash.get(hash) ?? []), ...(byLooseKey.get(looseKey) ?? [])])].sort(
        (a, b) => b.changeId - a.changeId,
      );
    lists.set(hash + looseKey, list);
    return { source, hash, looseKey, candidates: list, callees: [], claims: [] };
  });
  const byAddress = new Map(nodes.map((node) => [node.source.address, node]));
  for (const node of nodes) {
    if (node.candidates.length === 0) continue;
    node.callees = node.source.references
      .slice(0, MOST_TARGETS)
      .map((reference) => (reference.kind === 'function' ? byAddress.get(reference.address) : undefined));
  }
  return nodes;
}

/** A rename reaches one hash, but other links of the function have other hashes, which keep the old name. */
function withoutOldNames<C extends Candidate>(candidates: C[]): C[] {
  const identity = ({ looseKey, evidence }: C) => `${looseKey} ${evidence?.tags[0]}`;
  const renamed = new Set(
    candidates.filter(({ name, evidence }) => evidence && !evidence.tags.includes(tagOf(name))),
  );
  const renamedHashes = new Map([...renamed].map((candidate) => [identity(candidate), candidate.hash]));
  return candidates.filter(
    (candidate) =>
      renamed.has(candidate) || (renamedHashes.get(identity(candidate)) ?? candidate.hash) === candidate.hash,
  );
}

/** The candidate's targets, if they pair up with the function's references. */
export function pairedTargets(node: Node<Candidate>, { evidence }: Candidate): readonly Target[] {
  return evidence?.count === node.source.references.length ? evidence.targets : [];
}
