import { inTurn } from './random.js';
import { formatCount, progress } from './report.js';
import { addedBy, type Contestant } from './rounds.js';
import { type Target, timed } from './target.js';

/** Pushes one file after another, each by its user's target, so that a seeded corpus always gives one history. */
export async function fill(
  contestant: Contestant,
  size: number,
  users: Target[] = [contestant.target],
): Promise<void> {
  const { target, corpus } = contestant;
  progress(`filling ${target.name} to ${formatCount(size)} functions`);
  async function prepare() {
    if (corpus.size >= size) return undefined;
    const file = corpus.grow(Math.min(corpus.usualCount(), size - corpus.size));
    const push = await inTurn(users, file.user).preparePush(file.functions, file.name);
    const added = addedBy(contestant, file);
    return () => timed(push, added);
  }
  // The next file is made while the server stores this one.
  for (let push = await prepare(); push;) [, push] = await Promise.all([push(), prepare()]);
}
