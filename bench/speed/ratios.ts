import { figure, printTable, ratio } from './report.js';
import { type Medians, type WorkName, WORKS } from './rounds.js';

/** The most that each work may take on the Lumina port, as a multiple of a work of the baseline. */
const GOALS: Partial<Record<WorkName, [number, WorkName]>> = {
  'push 10,000 new': [1.75, 'push 10,000 new'],
  'push the same again': [0.35, 'push 10,000 new'],
  'pull 10,000, half known': [0.75, 'pull 10,000, half known'],
  'pull the same again': [0.2, 'pull 10,000, half known'],
  'pull one': [2, 'pull one'],
};

/** Its pulls have twins, which are chosen from context. */
const BUSY_GOALS: typeof GOALS = { ...GOALS, 'pull 10,000, half known': [1.5, 'pull 10,000, half known'] };

/** The contestants are the baseline, the Lumina port, `grpcCount` ways of using gRPC, and any peer. */
export function printRatios(names: string[], medians: Medians[], grpcCount: number, busy: boolean): void {
  const [baseline, lumina, ...rest] = medians;
  if (!baseline || !lumina) throw new Error('a contestant is missing');
  printTable(
    ['median, ms', ...names],
    WORKS.map((work) => [work, ...medians.map((each) => figure(each[work]))]),
  );
  printTable(
    [
      'ratio (goal)',
      'Lumina to bare SQL',
      ...names.slice(2, 2 + grpcCount).map((name) => `${name} to Lumina`),
    ],
    WORKS.map((work) => {
      const grpcTo = (time: number) => rest.slice(0, grpcCount).map((each) => ratio(each[work] / time, 2));
      const [goal, against] = (busy ? BUSY_GOALS : GOALS)[work] ?? [];
      // A Lumina connection is always an open stream.
      if (!goal || !against) return [work, '', ...grpcTo(lumina['pull one'])];
      return [work, ratio(lumina[work] / baseline[against], goal), ...grpcTo(lumina[work])];
    }),
  );
}

type Stored = [functions: number, medians: Medians | undefined];

export function printGrowthRatios([few, before]: Stored, [many, after]: Stored): void {
  if (!before || !after) throw new Error('a measurement is missing');
  printTable(
    [`Lumina, ${many} stored`, 'median, ms', `to ${few} stored (goal)`],
    WORKS.filter((work) => !Number.isNaN(after[work])).map((work) => [
      work,
      figure(after[work]),
      ratio(after[work] / before[work], 2),
    ]),
  );
}
