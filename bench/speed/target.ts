import { hash as digest, randomBytes } from 'node:crypto';
import type { PushedFunction } from '#lumina';

const TURNS = 5;
/** A work that has taken this long in all is not run again. */
const ENOUGH_MS = 6000;

/** A request that is already encoded. Running it sends it, decodes the reply, and gives the number added or found. */
export type Work = () => Promise<number>;

/** Something that takes pushes and pulls. */
export interface Target {
  readonly name: string;
  /** The file's MD5 follows from its name. Without a name it is a new one each time. */
  preparePush(functions: PushedFunction[], fileName?: string): Promise<Work>;
  preparePull(hashes: Buffer[]): Promise<Work>;
  /** For a protocol in which a call of its own costs more than a request on one that is open. */
  openStream?(): { preparePull(hash: Buffer): Work; end(): Promise<void> };
  close(): void | Promise<void>;
}

export interface Login {
  host: string;
  port: number;
  user: string;
  password: string;
}

export function inputFile(name?: string) {
  return {
    inputMd5: name ? digest('md5', name, 'buffer') : randomBytes(16),
    inputPath: `/re/${name ?? 'sample'}.bin`,
  };
}

/** The milliseconds that the work takes. A wrong answer ends the benchmark. */
export async function timed(work: Work, expected: number | { least: number; most: number }): Promise<number> {
  const { least, most } = typeof expected === 'number' ? { least: expected, most: expected } : expected;
  const started = performance.now();
  const answer = await work();
  const milliseconds = performance.now() - started;
  if (answer < least || answer > most) {
    throw new Error(
      `the answer has ${answer} functions in place of ${least === most ? least : `${least} to ${most}`}`,
    );
  }
  return milliseconds;
}

export async function allAtOnce(works: Work[]): Promise<number> {
  return (await Promise.all(works.map((work) => work()))).reduce((sum, count) => sum + count, 0);
}

/** Each work's results. The works take turns, so that a slow minute of the machine hits all alike. */
export async function inTurns<Result>(works: (() => Promise<Result>)[]): Promise<Result[][]> {
  const runs = works.map((work) => ({ work, results: [] as Result[], milliseconds: 0 }));
  for (let turn = 0; turn < TURNS; turn++) {
    for (const run of runs.filter(({ milliseconds }) => milliseconds < ENOUGH_MS)) {
      const started = performance.now();
      run.results.push(await run.work());
      run.milliseconds += performance.now() - started;
    }
  }
  return runs.map(({ results }) => results);
}

export function percentile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.floor((samples.length - 1) * share)] ?? NaN;
}

export function median(samples: readonly number[]): number {
  return percentile(samples, 0.5);
}
