// What a push says about a function beyond its record. candidates.proto specifies the encoding.
import { hash } from 'node:crypto';
import { ByteReader, ByteWriter, DecodeError } from '#metadata';

/** Keys, tags and digests are in hex. */
export interface Evidence {
  /** The tags of its names when it was pushed. They identify it in others' evidence, whatever it is called now. */
  tags: string[];
  /** Whether its file held it more than once under one name, as happens to static inline functions. */
  repeated: boolean;
  /** Whether it came from an object file. */
  unlinked: boolean;
  /** How many references it has. Only the first ones may have targets. */
  count: number;
  targets: Target[];
}

export type Target =
  /** `name` is there only if the callee had no record of its own, so that a withdrawn name leaves no trace. */
  | { kind: 'function'; looseKey: string; tag?: string; name?: string }
  | { kind: 'import'; tag: string; name: string }
  | { kind: 'constant'; digest: string }
  | { kind: 'variable'; tag: string }
  | { kind: 'unknown' };

const VERSION = 1;
const LARGEST_EVIDENCE = 60_000;
const MOST_TAGS = 64;
export const MOST_TARGETS = 1000;
const Flag = { repeated: 1, unlinked: 2 };
const Code = {
  unknown: 0,
  unnamed: 1,
  recorded: 2,
  named: 3,
  import: 4,
  constant: 5,
  variable: 6,
  earlier: 7,
};

export function tagOf(name: string): string {
  return hash('md5', name).slice(0, 16);
}

/** Leaves out the targets that would make it larger than a server accepts. */
export function encodeEvidence({ tags, repeated, unlinked, count, targets }: Evidence): Buffer {
  const flags = (repeated ? Flag.repeated : 0) | (unlinked ? Flag.unlinked : 0);
  const writer = new ByteWriter().byte(VERSION).byte(flags).dd(count);
  writer.bytes(Buffer.from(tags.slice(0, MOST_TAGS).join(''), 'hex'));
  const positions = new Map<Target, number>();
  for (const [position, target] of targets.slice(0, MOST_TARGETS).entries()) {
    const start = writer.length;
    const earlier = positions.get(target);
    if (earlier === undefined) writeTarget(writer, target);
    else writer.byte(Code.earlier).dd(earlier);
    if (writer.length > LARGEST_EVIDENCE) return writer.finish().subarray(0, start);
    if (earlier === undefined && target.kind !== 'unknown') positions.set(target, position);
  }
  return writer.finish();
}

function writeTarget(writer: ByteWriter, target: Target): ByteWriter {
  const start = (code: number, hex: string) => writer.byte(code).raw(Buffer.from(hex, 'hex'));
  switch (target.kind) {
    case 'function':
      if (target.name) return start(Code.named, target.looseKey).bytes(Buffer.from(target.name));
      return target.tag
        ? start(Code.recorded, target.looseKey + target.tag)
        : start(Code.unnamed, target.looseKey);
    case 'import':
      return writer.byte(Code.import).bytes(Buffer.from(target.name));
    case 'constant':
      return start(Code.constant, target.digest);
    case 'variable':
      return start(Code.variable, target.tag);
    case 'unknown':
      return writer.byte(Code.unknown);
  }
}

/** Undefined for no bytes, for damaged ones and for a later version: the function then matches by hash alone. */
export function decodeEvidence(bytes: Buffer): Evidence | undefined {
  if (bytes[0] !== VERSION) return undefined;
  try {
    const reader = new ByteReader(bytes, 1);
    const flags = reader.byte('flags');
    const [repeated, unlinked] = [(flags & Flag.repeated) !== 0, (flags & Flag.unlinked) !== 0];
    const count = reader.dd('count');
    const tags = reader.bytes('tags').toString('hex').match(/.{16}/g) ?? [];
    const targets: Target[] = [];
    while (reader.remaining > 0 && targets.length < Math.min(count, MOST_TARGETS)) {
      targets.push(readTarget(reader, targets));
    }
    return { tags: tags.slice(0, MOST_TAGS), repeated, unlinked, count, targets };
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

function readTarget(reader: ByteReader, earlier: Target[]): Target {
  const hex = (length: number) => reader.buffer.toString('hex', reader.skip(length, 'target'), reader.offset);
  const named = () => {
    const name = reader.bytes('name').toString();
    return { name, tag: tagOf(name) };
  };
  switch (reader.byte('kind')) {
    case Code.unknown:
      return { kind: 'unknown' };
    case Code.unnamed:
      return { kind: 'function', looseKey: hex(16) };
    case Code.recorded:
      return { kind: 'function', looseKey: hex(16), tag: hex(8) };
    case Code.named:
      return { kind: 'function', looseKey: hex(16), ...named() };
    case Code.import:
      return { kind: 'import', ...named() };
    case Code.constant:
      return { kind: 'constant', digest: hex(8) };
    case Code.variable:
      return { kind: 'variable', tag: hex(8) };
    case Code.earlier:
      return earlier[reader.dd('position')] ?? { kind: 'unknown' };
    default:
      throw new DecodeError('kind', reader.offset - 1, 'is not a kind of target');
  }
}
