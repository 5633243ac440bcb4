import { hash as digest, randomBytes, randomInt } from 'node:crypto';
import type { PushedFunction } from '#lumina';
import { decodeRecord, encodeRecord } from '#metadata';

const COMMENT_CHARACTERS = 40;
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

/** Functions of about 230 bytes: a name, a prototype, and four comments of random text. */
export class Corpus {
  /** Keeps runs against one peer apart. */
  private readonly seed = randomBytes(8).toString('hex');
  private readonly asked = new Set<number>();
  size = 0;

  /** Functions that no server has yet. From here on they count as stored. */
  grow(count: number): PushedFunction[] {
    return Array.from({ length: count }, () => newFunction(this.hashOf(this.size++)));
  }

  /** Stored hashes from all over the table, none of which was asked for before. */
  known(count: number): Buffer[] {
    if (this.asked.size + count > this.size / 2) this.asked.clear();
    return Array.from({ length: count }, () => {
      let index = randomInt(this.size);
      while (this.asked.has(index)) index = randomInt(this.size);
      this.asked.add(index);
      return this.hashOf(index);
    });
  }

  halfKnown(count: number): Buffer[] {
    return this.known(count / 2).flatMap((hash) => [hash, randomBytes(16)]);
  }

  private hashOf(index: number): Buffer {
    return digest('md5', `${this.seed} ${index}`, 'buffer');
  }
}

export function newFunction(hash: Buffer = randomBytes(16)): PushedFunction {
  const metadata = Buffer.from(template);
  const text = randomBytes((commentPlaces.length * COMMENT_CHARACTERS) / 2).toString('hex');
  commentPlaces.forEach((place, i) =>
    metadata.write(text.slice(i * COMMENT_CHARACTERS), place, COMMENT_CHARACTERS),
  );
  const name = Buffer.from(`module_${randomInt(2 ** 32)}_handle_request`);
  return { hash, address: BigInt(randomInt(2 ** 32)), record: { name, size: 64, metadata } };
}

/** Gives the functions addresses, one after the other. */
export function linked(functions: PushedFunction[]): PushedFunction[] {
  let end = 0x401000;
  return functions.map((each) => {
    const address = BigInt(end);
    end += each.record.size;
    return { ...each, address };
  });
}
