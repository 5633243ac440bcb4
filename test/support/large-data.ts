// Stored data that is large in each way that the limits allow. It compresses well, which keeps the disk out of it.
import { ByteWriter } from '#metadata';
import { functionComment, newFunction } from './lumina.js';
import { md5 } from './records.js';

export const MIB = 1 << 20;
/** `large` is more than a pull may answer. Read in one piece, `versions` and `long` would take five times their size. */
export const COUNTS = { large: 132, versions: 100, long: 200, crowd: 26_000 };

const hashesOf = (word: string, length: number) => Array.from({ length }, (_, i) => md5(`${word} ${i}`));
export const hashes = {
  /** Functions with records of 1 MiB. */
  large: hashesOf('large', COUNTS.large),
  /** One function with many distinct records of 1 MiB. The last is served. */
  versions: md5('versions'),
  /** Functions with names of 256 KiB, each from a file of its own with paths of 32 KiB. */
  long: hashesOf('long', COUNTS.long),
  /** One function with very many changes. */
  crowd: md5('crowd'),
  /** One function whose small record holds very many comments. */
  dense: md5('dense'),
};

const padded = (text: string, length: number) => `${text}_`.padEnd(length, 'x');

/** Pushes it all on a Lumina connection, in packets of a few MiB. The files are `md5` of the words above. */
export async function pushLargeData(ida) {
  const bulky = (word, i, hash) =>
    newFunction(`${word}_${i}`, functionComment(padded(`${word} ${i}`, MIB)), hash);
  for (let i = 0; i < COUNTS.large; i += 4) {
    const some = hashes.large.slice(i, i + 4).map((hash, j) => bulky('large', i + j, hash));
    await ida.push(some, { inputMd5: md5('large') });
  }
  for (let i = 0; i < COUNTS.versions; i++)
    await ida.push([bulky('versions', i, hashes.versions)], { inputMd5: md5('versions') });

  for (const [i, hash] of hashes.long.entries()) {
    const path = Buffer.from(padded(`/re/${i}`, 32 << 10));
    const origin = { inputMd5: md5(`long ${i}`), host: path, idbPath: path, inputPath: path };
    await ida.push([newFunction(padded(`long_${i}`, 256 << 10), undefined, hash)], origin);
  }

  const crowd = newFunction('crowd', undefined, hashes.crowd);
  const everywhere = Array.from({ length: COUNTS.crowd }, (_, i) => ({ ...crowd, address: BigInt(i) }));
  await ida.push(everywhere, { inputMd5: md5('crowd') });

  const comments = new ByteWriter().dd(0);
  for (let i = 0; i < 40_000; i++) comments.dd(1).bytes(Buffer.from('x'));
  const dense = newFunction('dense', new ByteWriter().dd(5).bytes(comments.finish()).finish(), hashes.dense);
  await ida.push([dense], { inputMd5: md5('dense') });
}
