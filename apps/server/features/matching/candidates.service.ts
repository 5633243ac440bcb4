import { Injectable } from '@nestjs/common';
import type {
  Candidate,
  CandidatesRequest,
  CandidatesResponse,
} from '#api/generated/lucerna/v1/candidates.js';
import { addTo, applyRenames, decodeEvidence } from '#matching';
import type { FunctionRecord } from '#metadata';
import { slices } from '../../store/bulk/slices.js';
import { Database } from '../../store/database/database.js';
import { HashList } from '../../store/hashes/hash-list.js';
import { checkHashes, PullService } from '../pull/pull.service.js';
import { readHashes, readVariants, type Variant } from './candidates.repository.js';

const HASHES_PER_READ = 500;
const MOST_PER_HASH = 500;
const MOST_FILES_PER_NAME = 4;
const MESSAGE_BYTES = 2 ** 20;
const NONE = Buffer.alloc(0);

@Injectable()
export class CandidatesService {
  constructor(
    private readonly database: Database,
    private readonly pulls: PullService,
  ) {}

  async *candidates({ hashes, looseKeys, uncounted }: CandidatesRequest): AsyncGenerator<CandidatesResponse> {
    checkHashes(hashes);
    checkHashes(looseKeys);
    const asked = new Map(hashes.map((hash) => [hash.toString('hex'), hash]));
    const others = (await readHashes(this.database.pool, looseKeys)).filter(
      (hash) => !asked.has(hash.toString('hex')),
    );
    for (const part of slices([...asked.values()], HASHES_PER_READ))
      yield* messages(await this.read(part, !uncounted));
    for (const part of slices(others, HASHES_PER_READ)) yield* messages(await this.read(part, false));
  }

  private async read(hashes: Buffer[], count: boolean): Promise<Candidate[]> {
    const list = HashList.of(hashes);
    const served = await this.pulls.pull(list);
    const variants = new Map<string, Variant[]>();
    const known = list.having(served);
    for (const variant of await readVariants(this.database.pool, known.buffers())) {
      addTo(variants, variant.hash.toString('hex'), variant);
    }
    if (count) this.pulls.count(known);
    return hashes.flatMap((hash, index) => {
      const record = served[index]?.record;
      return record ? candidatesOf(variants.get(hash.toString('hex')) ?? [], record) : [];
    });
  }
}

function candidatesOf(variants: Variant[], served: FunctionRecord): Candidate[] {
  const submissions = variants.map((variant) => ({
    ...variant,
    variant,
    inputMd5: variant.input_md5.toString('hex'),
    address: BigInt.asUintN(64, BigInt(variant.address)),
    name: variant.name.toString('latin1'),
    previousName: variant.previous_name?.toString('latin1'),
    evidence: variant.refs ? decodeEvidence(variant.refs) : undefined,
  }));
  const files = new Map<string, Set<string>>();
  return applyRenames(submissions, served.name.toString('latin1'))
    .sort((a, b) => Number(b.source.id) - Number(a.source.id))
    .filter(({ source, record }) => {
      // Each name that it was pushed under must stay, since callers know it by that name's tag.
      const key = `${source.name}\0${record.name}`;
      const kept = files.get(key) ?? new Set();
      if (kept.size < MOST_FILES_PER_NAME) files.set(key, kept.add(source.inputMd5));
      return kept.has(source.inputMd5);
    })
    .slice(0, MOST_PER_HASH)
    .map(({ source, record: { variant } }) => ({
      hash: source.hash,
      looseKey: source.loose_key ?? NONE,
      // The served record may be a union. That of twins would mix two functions.
      record:
        variant.name.equals(served.name) && !variant.twin
          ? served
          : { ...variant, size: Number(variant.size) },
      refs: source.refs ?? NONE,
      inputMd5: source.input_md5,
      address: source.address,
      changeId: Number(source.id),
    }));
}

function* messages(all: Candidate[]): Generator<CandidatesResponse> {
  let [start, bytes] = [0, 0];
  for (const [index, { record, refs }] of all.entries()) {
    bytes += refs.length + (record ? record.name.length + record.metadata.length : 0);
    if (bytes < MESSAGE_BYTES && index < all.length - 1) continue;
    yield { candidates: all.slice(start, index + 1) };
    [start, bytes] = [index + 1, 0];
  }
}
