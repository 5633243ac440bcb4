// A static program whose C library is known from one file, against the same known from many.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PushHeader, PushRequest, RecordsService } from '#api/generated/lucerna/v1/records.js';
import { type BenchServer, withServer } from '../server.js';
import { printGrowth, tableBytes } from './disk.js';
import { grpcLogin } from './grpc-target.js';
import { runLc } from './lc.js';
import { inTurn, seededRandom } from './random.js';
import { figure, formatCount, printTable, progress, ratio } from './report.js';
import { compileProgram } from './static-programs.js';
import { inTurns, median } from './target.js';
import { addAnalysts, type Member, tokenOf } from './team.js';

const OTHER_PROGRAMS = 6;
const USERS = 10;

interface Side {
  server: BenchServer;
  admin: Member;
  firstPush: number;
  lastPush: number;
}

export async function measureLibc(checkout: string, files: number): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'lucerna-bench-'));
  try {
    const program = compileProgram(folder, 0);
    const others = Array.from(
      { length: Math.min(OTHER_PROGRAMS, files) },
      (_, i) => compileProgram(folder, i + 1).path,
    );
    await withServer(checkout, (first) =>
      withServer(checkout, async (second) => {
        const [one, many] = await Promise.all([knowing(first, program.path), knowing(second, program.path)]);
        await confirm(many, others, files);
        await compare(one, many, program.stripped, files);
      }),
    );
  } finally {
    await rm(folder, { recursive: true });
  }
}

async function knowing(server: BenchServer, path: string): Promise<Side> {
  const admin = await tokenOf(server.grpc);
  const { id } = await push(server, admin, path);
  return { server, admin, firstPush: id, lastPush: id };
}

async function push(server: BenchServer, member: Member, path: string) {
  const { output, messagesTo } = await runLc(server, member, ['push', path]);
  const [{ pushId }] = output as [{ pushId: number }];
  return {
    id: pushId,
    requests: messagesTo(RecordsService.push.path).map((bytes) => PushRequest.decode(bytes)),
  };
}

/** Pushes the programs with lc, and then repeats what it sent, as other users' files at other addresses. */
async function confirm(side: Side, programs: string[], files: number): Promise<void> {
  const { server } = side;
  progress(`pushing ${formatCount(files)} static programs`);
  const team = await addAnalysts(server.grpc, USERS);
  const pushes: PushRequest[][] = [];
  for (const [i, path] of programs.entries()) {
    const { id, requests } = await push(server, inTurn(team, i), path);
    pushes.push(requests);
    side.lastPush = id;
  }
  if (files === programs.length) return;
  progress('repeating those pushes');
  const before = await tableBytes(server);
  const connections = team.map((member) => grpcLogin({ ...server.grpc, ...member }));
  const random = seededRandom('static programs');
  let [sent, confirmed] = [0, 0];
  try {
    for (let file = programs.length; file < files; file++) {
      const shift = BigInt(64 * random.below(2 ** 14));
      const origin = { inputMd5: random.bytes(16), inputPath: `/re/program-${file}` };
      const requests = inTurn(pushes, file).map(({ header, functions, ...rest }) => ({
        ...rest,
        header: header && PushHeader.create({ ...header, ...origin }),
        functions: functions.map((each) => ({ ...each, address: each.address + shift })),
      }));
      const { pushId, counts } = await inTurn(connections, file).client(RecordsService).push(requests);
      for (const { functions } of requests) sent += functions.length;
      confirmed += counts?.confirmed ?? 0;
      side.lastPush = pushId;
    }
  } finally {
    for (const connection of connections) connection.close();
  }
  // The others are twins, which say again a name that is known for their hash but is not served.
  const title = `lc push of ${formatCount(sent)} known functions, ${formatCount(confirmed)} confirmed`;
  printGrowth(title, before, await tableBytes(server), sent);
}

async function compare(one: Side, many: Side, stripped: string, files: number): Promise<void> {
  const named = (output: unknown) => (output as { name?: string }[]).filter(({ name }) => name).length;
  const changes = (output: unknown) => (output as { changes: number }).changes;
  const withdraw = (id: number) => ['hist', 'del', '--push', String(id), '--dry-run'];
  const rows = [
    ...(await measure('lc pull', 1.3, () => ['pull', stripped], 'functions named', named)),
    ...(await measure(
      'dry run of withdrawing the first push',
      2,
      (side) => withdraw(side.firstPush),
      'changes',
      changes,
    )),
    ...(await measure(
      'dry run of withdrawing the last push',
      2,
      (side) => withdraw(side.lastPush),
      'changes',
      changes,
    )),
  ];
  printTable(['a static program', 'one file', `${formatCount(files + 1)} files`, 'ratio (goal)'], rows);

  async function measure(
    label: string,
    goal: number,
    argsOf: (side: Side) => string[],
    counted: string,
    count: (output: unknown) => number,
  ): Promise<string[][]> {
    progress(label);
    const sides = [one, many];
    // A process keeps the memory that earlier work took.
    await Promise.all(sides.map(({ server }) => server.restart()));
    const runs = await inTurns(
      sides.map(
        (side) => () => side.server.withPeakMemory(() => runLc(side.server, side.admin, argsOf(side))),
      ),
    );
    const counts = runs.map((each) => Math.min(...each.map(({ result }) => count(result.output))));
    if (!counts.every((each) => each > 0)) throw new Error(`${label}: no ${counted}`);
    const row = (title: string, [few = NaN, lots = NaN]: number[], most?: number) => [
      title,
      figure(few),
      figure(lots),
      ratio(lots / few, most),
    ];
    return [
      row(
        `${label}, ms`,
        runs.map((each) => median(each.map(({ result }) => result.milliseconds))),
        goal,
      ),
      row(
        '  of that in calls to the server',
        runs.map((each) => median(each.map(({ result }) => result.callMilliseconds))),
      ),
      row(
        '  server memory at most, MB',
        runs.map((each) => Math.max(...each.map(({ megabytes }) => megabytes))),
        goal,
      ),
      [`  ${counted}`, ...counts.map(formatCount)],
    ];
  }
}
