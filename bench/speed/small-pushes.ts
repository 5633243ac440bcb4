// Many clients that push at once, with and without functions in common.
import type { PushedFunction } from '#lumina';
import type { BenchServer } from '../server.js';
import { linked, newFunction } from './made-up-functions.js';
import { countDeadlocks } from './database.js';
import { grpcTarget } from './grpc-target.js';
import { luminaTarget } from './lumina-target.js';
import { inTurn } from './random.js';
import { figure, printTable, progress, ratio } from './report.js';
import { allAtOnce, median, type Target, timed } from './target.js';
import { addAnalysts } from './team.js';

const [OWN, SHARED] = [80, 20];
const ROUNDS = 3;
const USERS = 10;

/** Half of the clients use each door. */
export async function measureSmallPushes(server: BenchServer, clients: number): Promise<void> {
  const team = await addAnalysts(server.grpc, USERS);
  const targets: Target[] = [];
  for (let i = 0; i < clients; i++) {
    const member = inTurn(team, i >> 1);
    const target =
      i % 2
        ? await luminaTarget('', { ...server.lumina, ...member })
        : grpcTarget('', { ...server.grpc, ...member }, true);
    // This opens a gRPC connection, before the clock runs.
    await timed(await target.preparePull([newFunction().hash]), 0);
    targets.push(target);
  }
  const fresh = (length: number) => Array.from({ length }, () => newFunction());
  const [library, disputed] = [fresh(SHARED), fresh(SHARED)];
  await timed(await inTurn(targets, 0).preparePush(linked([...library, ...disputed])), 2 * SHARED);
  const cases: { label: string; rest: () => PushedFunction[]; added: number; times: number[] }[] = [
    { label: 'share nothing', rest: () => fresh(SHARED), added: OWN + SHARED, times: [] },
    { label: `share ${SHARED} hashes, with the same records`, rest: () => library, added: OWN, times: [] },
    {
      label: `share ${SHARED} hashes, with differing records`,
      rest: () => disputed.map(({ hash }) => newFunction(hash)),
      added: OWN,
      times: [],
    },
  ];
  progress(`${clients} clients push at once`);
  async function round({ rest, added }: (typeof cases)[number]): Promise<number> {
    const pushes = await Promise.all(
      targets.map((target) => target.preparePush(linked([...fresh(OWN), ...rest()]))),
    );
    return timed(() => allAtOnce(pushes), clients * added);
  }
  // This only warms up.
  await round(inTurn(cases, 0));
  for (let i = 0; i < ROUNDS; i++) for (const each of cases) each.times.push(await round(each));
  for (const target of targets) await target.close();

  const alone = median(inTurn(cases, 0).times);
  printTable(
    [`${clients} clients, each a push of ${OWN + SHARED}`, 'all done, median, ms', 'ratio (goal)'],
    cases.map(({ label, times }, i) => [
      label,
      figure(median(times)),
      i > 0 ? ratio(median(times) / alone, 1.5) : '',
    ]),
  );
  console.log(`deadlocks in all rounds: ${await countDeadlocks(server)}\n`);
}
