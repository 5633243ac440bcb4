// Two large pushes at once, and what they do to the small pushes of someone else.
import { setTimeout as sleep } from 'node:timers/promises';
import type { PushedFunction } from '#lumina';
import type { BenchServer } from '../server.js';
import { linked, newFunction } from './made-up-functions.js';
import { countDeadlocks } from './database.js';
import { luminaTarget } from './lumina-target.js';
import { againstGoal, figure, formatCount, printTable, progress } from './report.js';
import { allAtOnce, timed } from './target.js';
import { addAnalysts, type Member } from './team.js';

const SHARE_ONE_IN = 10;
const PAUSE_MS = 20;
const CASES = ['share nothing', 'share a tenth, new', 'share a tenth, stored before'] as const;

export async function measureOverlap(server: BenchServer, size: number): Promise<void> {
  const team = await addAnalysts(server.grpc, 2);
  const rows: string[][] = [];
  let [deadlocks, usualWait] = [0, NaN];
  for (const kind of CASES) {
    progress(`two pushes that ${kind}`);
    const { milliseconds, waits } = await race(server, team, size, kind);
    const [before, wait] = [deadlocks, Math.max(...waits)];
    deadlocks = await countDeadlocks(server);
    if (kind === 'share nothing') usualWait = wait;
    rows.push([
      kind,
      figure(milliseconds / 1000),
      againstGoal(String(deadlocks - before), deadlocks - before, 0),
      formatCount(waits.length),
      kind === 'share nothing' ? figure(wait) : `${figure(wait)} (about ${figure(usualWait)})`,
    ]);
  }
  printTable(
    [
      `two pushes of ${formatCount(size)}`,
      'both done, s',
      'deadlocks (goal)',
      'unrelated pushes',
      'their longest wait, ms (goal)',
    ],
    rows,
  );
}

async function race(server: BenchServer, team: Member[], size: number, kind: (typeof CASES)[number]) {
  const bystander = await luminaTarget('', server.lumina);
  const targets = await Promise.all(team.map((member) => luminaTarget('', { ...server.lumina, ...member })));
  const pushOne = async () => timed(await bystander.preparePush([newFunction()]), 1);
  const shared = Array.from({ length: kind === 'share nothing' ? 0 : Math.floor(size / SHARE_ONE_IN) }, () =>
    newFunction(),
  );
  const stored = kind === 'share a tenth, stored before';
  if (stored) await timed(await bystander.preparePush(linked(shared)), shared.length);
  await pushOne();
  // The two meet the shared functions in opposite orders, as files do that link their libraries differently.
  const pushes = await Promise.all(
    targets.map((target, i) => target.preparePush(fileWith(i === 0 ? shared : shared.toReversed(), size))),
  );
  const added = 2 * size - (stored ? 2 : 1) * shared.length;
  const state = { racing: true };
  const waits: number[] = [];
  const [milliseconds] = await Promise.all([
    timed(() => allAtOnce(pushes), added).finally(() => (state.racing = false)),
    (async () => {
      for (; state.racing; await sleep(PAUSE_MS)) waits.push(await pushOne());
    })(),
  ]);
  for (const target of [bystander, ...targets]) await target.close();
  return { milliseconds, waits };
}

/** New functions, among which the shared ones are spread evenly, with records of this file's own. */
function fileWith(shared: PushedFunction[], size: number): PushedFunction[] {
  return linked(Array.from({ length: size }, (_, i) => newFunction(shared[i / SHARE_ONE_IN]?.hash)));
}
