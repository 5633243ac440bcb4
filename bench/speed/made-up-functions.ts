import { randomBytes } from 'node:crypto';
import type { PushedFunction } from '#lumina';
import { decodeRecord, encodeRecord } from '#metadata';

const COMMENT_CHARACTERS = 40;
/** Two hex digits of comment come from each byte, and the last eight give the name and the address. */
export const NOISE_BYTES = 88;
const blank = decodeRecord({ name: Buffer.alloc(0), size: 64, metadata: Buffer.alloc(0) });
const placeholders = [1, 2, 3, 4].map((n) => ({
  chunk: 0,
  offset: 8 * n,
  text: String(n).repeat(COMMENT_CHARACTERS),
}));
const template = encodeRecord({
  ...blank,
  name: 'f',
  prototype: 'int f(char *path, int flags)',
  instructionComments: placeholders,
}).metadata;
const commentPlaces = placeholders.map(({ text }) => template.indexOf(text));

/** A function of about 230 bytes: a name, a prototype, and four comments, all made from the noise. */
export function newFunction(
  hash: Buffer = randomBytes(16),
  noise = randomBytes(NOISE_BYTES),
): PushedFunction {
  const metadata = Buffer.from(template);
  const text = noise.toString('hex');
  commentPlaces.forEach((place, i) =>
    metadata.write(text.slice(i * COMMENT_CHARACTERS), place, COMMENT_CHARACTERS),
  );
  const name = Buffer.from(`module_${noise.readUInt32LE(NOISE_BYTES - 8)}_handle_request`);
  return { hash, address: BigInt(noise.readUInt32LE(NOISE_BYTES - 4)), record: { name, size: 64, metadata } };
}

/** Gives the functions addresses, one after the other and aligned, as a linker does. */
export function linked(functions: PushedFunction[]): PushedFunction[] {
  let end = 0x401000;
  return functions.map((each) => {
    const address = BigInt(end);
    end += Math.ceil(each.record.size / 16) * 16;
    return { ...each, address };
  });
}
