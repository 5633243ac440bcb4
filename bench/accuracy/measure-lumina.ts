// Pushes and pulls as IDA does: nothing but names, sizes, hashes and addresses.
import { hash as digest } from 'node:crypto';
import { join } from 'node:path';
import { type BenchServer, THIS_CHECKOUT, withServer } from '../server.js';
import { luminaLogin } from '../speed/lumina-target.js';
import { lc, type Measurement, sample } from './measure.js';
import type { LuminaSubject, Subject } from './subjects.js';
import { type Named, SMALLEST_PUSHED, tally } from './tally.js';
import type { TrueFunction } from './truth.js';

const SMALLEST_PULLED = 16;

interface Hashed extends Named {
  hash: string;
  size: number;
}

/** Pushes some programs to a new server, and pulls a stripped other one. */
export function measureLumina(subject: LuminaSubject, seed: number, folder: string): Promise<Measurement> {
  const link = (program: Subject, name: string, salt: string) => {
    program.link(folder, join(folder, name), sample(program.exports(folder), `${salt} ${seed}`));
    return join(folder, name);
  };
  const isNamed = (address: bigint) =>
    digest('md5', `${seed} ${address}`, 'buffer').readUInt32BE() < (subject.share ?? 1) * 2 ** 32;

  return withServer(THIS_CHECKOUT, async (server) => {
    const ida = await luminaLogin(server.lumina);
    const taught: TrueFunction[][] = [];
    for (const [i, program] of [...(subject.among ?? []), subject].entries()) {
      const known = link(program, `known-${i}.exe`, program === subject ? 'known' : 'other');
      taught.push(program.functions(known).filter(({ address }) => isNamed(address)));
      const functions = hashed(server, known, SMALLEST_PUSHED).flatMap(({ hash, address, name, size }) => {
        const record = { name: Buffer.from(name ?? ''), size, metadata: Buffer.alloc(0) };
        return name && isNamed(BigInt(address))
          ? [{ hash: Buffer.from(hash, 'hex'), address: BigInt(address), record }]
          : [];
      });
      await ida.push(functions, { inputMd5: digest('md5', known, 'buffer') });
    }

    const [unknown, stripped] = [link(subject, 'unknown.exe', 'unknown'), join(folder, 'stripped.exe')];
    subject.strip(unknown, stripped);
    const asked = hashed(server, stripped, SMALLEST_PULLED);
    const hashes = asked.map(({ hash }) => Buffer.from(hash, 'hex'));
    const together = await ida.pull(hashes);
    const alone: typeof together = [];
    // A pull of one hash gets the served record.
    for (const hash of hashes) alone.push((await ida.pull([hash]))[0]);
    ida.close();
    const truth = subject.functions(unknown);
    const tallyOf = (answers: typeof together) =>
      tally(
        asked.map(({ address }, i) => ({ address, name: answers[i]?.record.name.toString() })),
        taught.flat(),
        truth,
      );
    return { matched: tallyOf(together), byHash: tallyOf(alone) };
  });
}

/** In the order of their addresses. */
function hashed(server: BenchServer, path: string, smallest: number): Hashed[] {
  return (JSON.parse(lc(server, 'hash', path, '--json')) as Hashed[])
    .filter(({ size }) => size >= smallest)
    .sort((a, b) => Number(BigInt(a.address) - BigInt(b.address)));
}
