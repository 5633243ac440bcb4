// What a team pushes over years: files that each have code of their own, and parts of the same libraries.
import { createHash, hash as digest, randomBytes } from 'node:crypto';
import type { PushedFunction } from '#lumina';
import { type Corpus, type CorpusFile, type CorpusPull, drawAnew } from './corpus.js';
import { linked, newFunction, NOISE_BYTES } from './made-up-functions.js';
import { type Random, seededRandom } from './random.js';

const USERS = 40;
/** Every file links one of the first few libraries, as it would a C library. */
const [RUNTIMES, LIBRARIES] = [4, 1000];
/** The most of a file that is library code. */
const LIBRARY_SHARE = 0.6;
/** Of library functions: those whose code, and so whose hash, other functions have too. */
const [TWIN_SHARE, TWIN_HASHES] = [0.04, 3000];
/** Of library functions: those that users name and comment differently, each always in the same way. */
const [DISPUTED_SHARE, OPINIONS] = [0.1, 4];
/** The ids under `TWIN_HASHES` are those of twins' hashes. Then come each library's, and then the files' own. */
const IDS_IN_A_LIBRARY = 1000;
const FIRST_OWN_ID = TWIN_HASHES + LIBRARIES * IDS_IN_A_LIBRARY;

interface Code {
  id: number;
  hashId: number;
  disputed: boolean;
}

/** A linker takes all of an object file or none, and keeps the order of its functions. */
interface ObjectFile {
  /** How likely a file that links the library is to need it. */
  chance: number;
  functions: Code[];
}

export class BusyCorpus implements Corpus {
  readonly users = USERS;
  private readonly random: Random;
  private readonly libraries = new Map<number, ObjectFile[]>();
  /** The hash's id for each function of each file, so that a draw from it favours what recurs. */
  private readonly pushed: number[] = [];
  private readonly stored = new Set<number>();
  private readonly asked = new Set<number>();
  private files = 0;
  private nextOwnId = FIRST_OWN_ID;

  constructor(private readonly seed = 'busy') {
    this.random = seededRandom(seed);
  }

  get size(): number {
    return this.pushed.length;
  }

  /** From 100 to 4,000, and 400 on average. */
  usualCount(): number {
    return Math.floor(100 * 40 ** (this.random.fraction() ** 4));
  }

  grow(count: number): CorpusFile {
    const libraryCode = this.link(count * LIBRARY_SHARE);
    const own = Array.from({ length: count - libraryCode.length }, () => {
      const id = this.nextOwnId++;
      return { id, hashId: id, disputed: false };
    });
    const code = [...own, ...libraryCode];
    const before = this.stored.size;
    for (const { hashId } of code) {
      this.pushed.push(hashId);
      this.stored.add(hashId);
    }
    return this.fileOf(code, this.stored.size - before);
  }

  /** A new file that has nothing but stored library functions. */
  knownFile(): CorpusFile {
    const code = this.link(this.usualCount()).filter(({ hashId }) => this.stored.has(hashId));
    return this.fileOf(code, 0);
  }

  known(count: number): Buffer[] {
    const draw = () => this.pushed[this.random.below(this.size)] ?? 0;
    return drawAnew(count, this.stored.size, this.asked, draw).map((id) => this.hashOf(id));
  }

  /** A new program in the order of its addresses: its own code, and then stored object files, twins and all. */
  pull(count: number): CorpusPull {
    const code = this.link(count / 2, ({ functions }) =>
      functions.every(({ hashId }) => this.stored.has(hashId)),
    );
    const own = Array.from({ length: count - code.length }, () => randomBytes(16));
    const certain = code.filter(({ id, hashId, disputed }) => id === hashId && !disputed);
    return {
      hashes: [...own, ...code.map(({ hashId }) => this.hashOf(hashId))],
      found: { least: certain.length, most: code.length },
    };
  }

  private fileOf(code: Code[], added: number): CorpusFile {
    const user = longTail(this.random.fraction(), USERS);
    const functions = linked(code.map((each) => this.functionOf(each, user)));
    return { name: `${this.seed}-${this.files++}`, user, functions, added };
  }

  /** Up to `most` functions: a runtime's for up to half of them, and then other libraries'. */
  private link(most: number, mayTake: (object: ObjectFile) => boolean = () => true): Code[] {
    const code: Code[] = [];
    const taken = new Set<number>();
    let [number, room] = [longTail(this.random.fraction(), RUNTIMES), most / 2];
    while (taken.size < LIBRARIES - RUNTIMES) {
      const needed = taken.has(number)
        ? []
        : this.library(number).filter((object) => this.random.fraction() < object.chance && mayTake(object));
      const fitting = needed.filter(({ functions }) => (room -= functions.length) >= 0);
      code.push(...fitting.flatMap(({ functions }) => functions));
      if (taken.size > 0 && fitting.length < needed.length) break;
      taken.add(number);
      [number, room] = [
        RUNTIMES + longTail(this.random.fraction(), LIBRARIES - RUNTIMES),
        most - code.length,
      ];
    }
    return code;
  }

  private library(number: number): ObjectFile[] {
    const made = this.libraries.get(number);
    if (made) return made;
    const random = seededRandom(`${this.seed} library ${number}`);
    let id = TWIN_HASHES + number * IDS_IN_A_LIBRARY;
    const objects = Array.from({ length: number < RUNTIMES ? 120 : 10 + random.below(110) }, () => ({
      chance: Math.min(1, 1.5 * random.fraction() ** 2),
      functions: Array.from({ length: 1 + random.below(8) }, () => ({
        hashId: random.fraction() < TWIN_SHARE ? longTail(random.fraction(), TWIN_HASHES) : id,
        id: id++,
        disputed: random.fraction() < DISPUTED_SHARE,
      })),
    }));
    this.libraries.set(number, objects);
    return objects;
  }

  private functionOf({ id, hashId, disputed }: Code, user: number): PushedFunction {
    const opinion = disputed
      ? longTail(digest('md5', `${id} ${user}`, 'buffer').readUInt8() / 256, OPINIONS)
      : 0;
    const noise = createHash('shake128', { outputLength: NOISE_BYTES }).update(
      `${this.seed} ${id} ${opinion}`,
    );
    const made = newFunction(this.hashOf(hashId), noise.digest());
    // Equal code has an equal size.
    made.record.size = 32 + longTail(made.hash.readUInt8() / 256, 2000);
    return made;
  }

  private hashOf(id: number): Buffer {
    return digest('md5', `${this.seed} ${id}`, 'buffer');
  }
}

/** Turns an even fraction into a rank under `count`, where rank n comes about 1/(n + 1) as often as rank 0. */
function longTail(fraction: number, count: number): number {
  return Math.floor((count + 1) ** fraction) - 1;
}
