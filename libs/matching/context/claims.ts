// Settles which of a hash's functions is at which of its positions.
import { addTo } from '../candidate.js';
import type { Fit } from './fits.js';
import { SIDES } from './sighting.js';

/** Less support than this names nothing. */
const LEAST = { dense: 0.5, sparse: 1 };
/** The winner must lead each rival by this much. */
const MARGIN = 0.2;
/** Each round settles what the last one's winners left without rivals. */
const ROUNDS = 4;
/** Neighbours on one side that give this share of a claim's support elsewhere put it in doubt. */
const TORN_SHARE = 0.3;

/** A function's best fit at one position. Only the best counts, so saying a thing again adds nothing. */
export interface Claim<F> {
  claimant: F;
  fit: Fit;
  support: number;
  /** Whether the function may be at other positions too. */
  isShared: boolean;
}

export function claimsOf<F>(claimant: F, fits: Iterable<Fit>, hasCopies: boolean): Claim<F>[] {
  const best = new Map<number, Claim<F>>();
  for (const fit of fits) {
    const support = fit.before + fit.after;
    if (support <= (best.get(fit.position)?.support ?? 0)) continue;
    // In a sparse file, twins that nobody named would pass for the copies.
    best.set(fit.position, { claimant, fit, support, isShared: hasCopies && fit.place.file.isDense });
  }
  return [...best.values()];
}

/** Claims on one hash, among which winners are found. */
export class Contest<F> {
  private readonly byPosition = new Map<number, Claim<F>[]>();
  private readonly byClaimant = new Map<F, Claim<F>[]>();

  /** The lists are kept with the strongest first. */
  constructor(private readonly claims: Claim<F>[]) {
    for (const claim of claims.sort((a, b) => b.support - a.support)) {
      addTo(this.byPosition, claim.fit.position, claim);
      addTo(this.byClaimant, claim.claimant, claim);
    }
  }

  /** The claims that lead both at their position and among those of their function. */
  winners(): Claim<F>[] {
    return [...this.byPosition.values()].flatMap(([best, second]) =>
      best && isEnough(best) && leads(best, second) && (best.isShared || this.isFavourite(best))
        ? [best]
        : [],
    );
  }

  /** The position that a function fits clearly best, whoever else claims it. */
  favouriteOf(claimant: F): number | undefined {
    const best = this.byClaimant.get(claimant)?.[0];
    return best && isEnough(best) && this.isFavourite(best) ? best.fit.position : undefined;
  }

  /** What is still open once these have won. */
  without(winners: readonly Claim<F>[]): Contest<F> {
    const taken = new Set(winners.map(({ fit }) => fit.position));
    const placed = new Set(winners.map(({ claimant }) => claimant));
    return new Contest(
      this.claims.filter(
        ({ claimant, fit, isShared }) => !taken.has(fit.position) && (isShared || !placed.has(claimant)),
      ),
    );
  }

  /** Whether these claims give a reason of their own to doubt one from elsewhere. */
  disputes({ claimant, fit: { position }, isShared }: Claim<F>): boolean {
    const here = this.byPosition.get(position) ?? [];
    const own = here.find((claim) => claim.claimant === claimant);
    const rivals = [
      ...here.slice(0, 2),
      ...(isShared ? [] : (this.byClaimant.get(claimant)?.slice(0, 2) ?? [])),
    ];
    return rivals.some((rival) => rival !== own && isEnough(rival) && !(own && leads(own, rival)));
  }

  private isFavourite(claim: Claim<F>): boolean {
    const [best, ...others] = this.byClaimant.get(claim.claimant)!;
    return claim === best && leads(claim, others[0]) && !others.some((other) => isTorn(claim, other));
  }
}

/** `open` has the claims on the positions that stay undecided. */
export function settle<F>(contest: Contest<F>): { winners: Claim<F>[]; open: Contest<F> } {
  const winners: Claim<F>[] = [];
  let open = contest;
  for (let round = 0; round < ROUNDS; round++) {
    const won = open.winners();
    if (won.length === 0) break;
    for (const claim of won) winners.push(claim);
    open = open.without(won);
  }
  return { winners, open };
}

function isEnough({ support, fit }: Claim<unknown>): boolean {
  return support >= (fit.place.file.isDense ? LEAST.dense : LEAST.sparse);
}

function leads(claim: Claim<unknown>, rival: Claim<unknown> | undefined): boolean {
  return claim.support - (rival?.support ?? 0) >= MARGIN;
}

/** Whether the neighbours on one side point to one position, and those on the other side to another. */
function isTorn(claim: Claim<unknown>, other: Claim<unknown>): boolean {
  return SIDES.some(
    (side) => claim.fit[side] < MARGIN && other.fit[side] >= Math.max(1, claim.support * TORN_SHARE),
  );
}
