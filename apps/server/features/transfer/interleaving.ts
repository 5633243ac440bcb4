// The change ids of pushes that ran at the same time interleave. A replay must keep each function's changes in
// order, and should keep each push whole, as matching looks at what else a push held.
import { hasIds, type Span } from '../../store/queries/spans.js';

export interface Interleaved extends Span {
  id: number;
  /** For each other push, the last of its changes that one of this push's follows in a function's history. */
  follows: { push: number; change: number }[];
}

/** The changes of these pushes, or of all, within a span. They are to be read by rising id. */
export interface Stretch extends Span {
  pushes?: number[];
}

/** Takes the pushes oldest first. It splits them only where each one follows another. */
export function* untangle(pushes: readonly Interleaved[]): Generator<Stretch> {
  const left = new Map(pushes.map((push) => [push.id, push]));
  /** The changes up to this id have all been given. */
  let given = 0;
  const waitsFor = ({ follows }: Interleaved) =>
    follows.reduce((last, { push, change }) => (left.has(push) ? Math.max(last, change) : last), 0);

  while (left.size > 0) {
    let [next, needed]: [Interleaved | undefined, number] = [undefined, Infinity];
    for (const push of left.values()) {
      const last = waitsFor(push);
      if (last < needed) [next, needed] = [push, last];
      if (needed <= given) break;
    }
    if (!next) return;
    if (needed > given) {
      const begun = [...left.values()].filter(({ first }) => first <= needed);
      yield {
        first: Math.max(given + 1, begun[0]?.first ?? 0),
        last: needed,
        pushes: begun.map(({ id }) => id),
      };
      given = needed;
    }
    const rest = { first: Math.max(given + 1, next.first), last: next.last, pushes: [next.id] };
    if (hasIds(rest)) yield rest;
    left.delete(next.id);
  }
}
