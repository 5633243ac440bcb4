import { type FunctionRecord, MAX_METADATA_BYTES } from '#metadata';
import { alters, type Outcome, OUTCOMES } from '#scoring';
import { HASH_BYTES } from '../hashes/hash-list.js';

const LIMITS = { name: 256 << 10, metadata: MAX_METADATA_BYTES, refs: 2 << 20 };

/** What a client says about a function. */
export interface Content {
  record: FunctionRecord;
  looseKey?: Buffer;
  refs?: Buffer;
}

export interface Submission extends Content {
  hash: Buffer;
  address: bigint;
}

export interface Change extends Submission {
  id: number;
  score: number;
  outcome: Outcome;
  /** For a duplicate: the change that holds its content. */
  original?: { id: number };
}

/** Why the submission cannot be stored, if there is a reason. */
export function faultOf({ hash, record, looseKey, refs }: Submission): string | undefined {
  if (hash.length !== HASH_BYTES) return `the hash has ${hash.length} bytes, not ${HASH_BYTES}`;
  if (looseKey && looseKey.length !== HASH_BYTES) {
    return `the loose key has ${looseKey.length} bytes, not ${HASH_BYTES}`;
  }
  if (record.name.includes(0)) return 'the name holds a NUL byte';
  return (
    oversize('the name', record.name, LIMITS.name) ??
    oversize('the metadata', record.metadata, LIMITS.metadata) ??
    (refs && oversize('the list of references', refs, LIMITS.refs))
  );
}

export function oversize(what: string, bytes: Buffer, limit: number): string | undefined {
  return bytes.length > limit ? `${what} has ${bytes.length} bytes; the limit is ${limit}` : undefined;
}

/** A record that is kept for long must be no view of a larger buffer. */
export function copyOfRecord({ name, size, metadata }: FunctionRecord): FunctionRecord {
  return { name: Buffer.from(name), size, metadata: Buffer.from(metadata) };
}

/** For SQL: the codes of the outcomes that alter what is served. */
export const ALTERING_CODES = OUTCOMES.flatMap((outcome, code) => (alters(outcome) ? [code] : [])).join();
