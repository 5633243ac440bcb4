import type { PushCounts, TwinCounts } from '#api/generated/lucerna/v1/outcome.js';

export function twinsIn(twins: TwinCounts | undefined): number {
  return twins ? twins.replaced + twins.merged + twins.outscored + twins.keptOut : 0;
}

/** A push's counts as people are told them: twins neither won nor lost, so they are taken out of the outcomes. */
export function withTwinsApart(
  counts: PushCounts,
  twins: TwinCounts | undefined,
): PushCounts & { twins: number } {
  return {
    ...counts,
    replaced: counts.replaced - (twins?.replaced ?? 0),
    merged: counts.merged - (twins?.merged ?? 0),
    outscored: counts.outscored - (twins?.outscored ?? 0),
    keptOut: counts.keptOut - (twins?.keptOut ?? 0),
    twins: twinsIn(twins),
  };
}
