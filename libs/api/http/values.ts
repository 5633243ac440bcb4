// Each codec's input is a value as JSON spells it, and its output the value as the services hold it.
import * as z from 'zod';
import type { JobState } from '../generated/lucerna/v1/jobs.js';
import { Outcome, PushMode } from '../generated/lucerna/v1/outcome.js';
import { JOB_STATES } from '../spellings/job-state.js';
import { formatLicence } from '../spellings/licence.js';
import { OUTCOME_MESSAGES } from '../spellings/outcome.js';

const buffer = z.custom<Buffer>((value) => Buffer.isBuffer(value));

export const count = z.int().nonnegative();

export const hash = z.codec(z.string().regex(/^([\da-f]{2})*$/), buffer, {
  decode: (digits) => Buffer.from(digits, 'hex'),
  encode: (bytes) => bytes.toString('hex'),
});

export const licence = z.codec(z.string(), buffer, {
  decode: (text) => Buffer.from(text.replaceAll('-', ''), 'hex'),
  encode: formatLicence,
});

/** As text, since JSON's numbers do not hold 64 bits. */
export const hexNumber = z.codec(z.string().regex(/^-?0x[\da-f]+$/), z.bigint(), {
  decode: (text) => (text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text)),
  encode: (value) => (value < 0n ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`),
});

export const time = z.codec(z.iso.datetime(), z.date(), {
  decode: (text) => new Date(text),
  encode: (date) => date.toISOString(),
});

function worded<Word extends string, Code>(codes: Record<Word, Code>) {
  const words = Object.keys(codes) as Word[];
  return z.codec(z.literal(words), z.custom<Code>(), {
    decode: (word) => codes[word],
    encode: (code) => words.find((word) => codes[word] === code) as Word,
  });
}

export const outcome = worded<keyof typeof OUTCOME_MESSAGES, Outcome>(OUTCOME_MESSAGES);

export const jobState = worded<keyof typeof JOB_STATES, JobState>(JOB_STATES);

export const pushMode = worded({
  'if-better': PushMode.IF_BETTER,
  override: PushMode.OVERRIDE,
  keep: PushMode.KEEP,
  merge: PushMode.MERGE,
});
