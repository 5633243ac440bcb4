import type { PushedFunction } from '#lumina';

/** A request that is already encoded. Running it sends it, decodes the reply, and gives the number added or found. */
export type Work = () => Promise<number>;

/** Something that takes pushes and pulls. */
export interface Target {
  readonly name: string;
  preparePush(functions: PushedFunction[]): Promise<Work>;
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

/** The milliseconds that the work takes. A wrong answer ends the benchmark. */
export async function timed(work: Work, expected: number): Promise<number> {
  const started = performance.now();
  const answer = await work();
  const milliseconds = performance.now() - started;
  if (answer !== expected) throw new Error(`the answer has ${answer} functions in place of ${expected}`);
  return milliseconds;
}

export function percentile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.floor((samples.length - 1) * share)] ?? NaN;
}

export function median(samples: readonly number[]): number {
  return percentile(samples, 0.5);
}
