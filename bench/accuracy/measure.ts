import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { addTo } from '#matching';
import { type BenchServer, startServer } from '../server.js';
import type { Subject } from './subjects.js';
import type { TrueFunction } from './truth.js';

const SHARE = 0.7;
const SMALLEST_FINDABLE = 32;
const lcScript = fileURLToPath(new URL('../../apps/lc/main.js', import.meta.url));

export interface Tally {
  /** Functions that both programs hold at the same size, and that are large enough to be pushed. */
  findable: number;
  found: number;
  given: number;
  right: number;
}

export interface Measurement {
  byEvidence: Tally;
  byHash: Tally;
}

/** Pushes one program to a new server, and pulls a stripped other one. */
export async function measure(subject: Subject, seed: number, folder: string): Promise<Measurement> {
  const known = subject.archive?.() ?? join(folder, 'known.exe');
  const [unknown, stripped] = [join(folder, 'unknown.exe'), join(folder, 'stripped.exe')];
  const exports = subject.exports(folder);
  if (!subject.archive) subject.link(folder, known, sample(exports, `known ${seed}`));
  subject.link(folder, unknown, sample(exports, `unknown ${seed}`));
  subject.strip(unknown, stripped);
  const [taught, truth] = [subject.functions(known), subject.functions(unknown)];

  const server = await startServer();
  try {
    lc(server, 'push', known);
    return {
      byEvidence: tally(lc(server, 'pull', stripped, '--json'), taught, truth),
      byHash: tally(lc(server, 'pull', stripped, '--json', '--by-hash'), taught, truth),
    };
  } finally {
    await server.stop();
  }
}

function sample(names: string[], salt: string): string[] {
  const shuffled = names
    .map((name) => ({ name, rank: hash('md5', salt + name) }))
    .sort((a, b) => (a.rank < b.rank ? -1 : 1));
  return shuffled.slice(0, Math.floor(names.length * SHARE)).map(({ name }) => name);
}

function lc({ grpc }: BenchServer, ...args: string[]): string {
  const env = {
    LUCERNA_HOST: `${grpc.host}:${grpc.port}`,
    LUCERNA_USER: grpc.user,
    LUCERNA_PASSWORD: grpc.password,
  };
  return execFileSync(process.execPath, [lcScript, ...args], {
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
    stdio: 'pipe',
  });
}

function tally(json: string, taught: TrueFunction[], truth: TrueFunction[]): Tally {
  const aliases = new Map<bigint, string[]>();
  for (const { address, name } of truth) addTo(aliases, address, name);
  const shared = new Set(
    taught.filter(({ size }) => size >= SMALLEST_FINDABLE).map(({ name, size }) => `${size} ${name}`),
  );
  const findable = new Set(
    truth.filter(({ name, size }) => shared.has(`${size} ${name}`)).map(({ address }) => address),
  );
  const given = (JSON.parse(json) as { address: string; name?: string }[]).filter(({ name }) => name);
  const right = given.filter(({ address, name = '' }) => aliases.get(BigInt(address))?.includes(name));
  const found = right.filter(({ address }) => findable.has(BigInt(address)));
  return { findable: findable.size, found: found.length, given: given.length, right: right.length };
}
