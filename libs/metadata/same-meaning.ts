// Lucerna 0.1.0 spelled types in its own way: `struct`, `union` and `enum` were part of a reference, and
// `this` was marked `__hidden`. Such records are still stored, and old clients still push them.
import { unlessUndecodable } from './byte-reader.js';
import { readFrame, type StoredType, writeFrame } from './layout/frame.js';
import { Key, readPart, joinParts, splitParts } from './layout/parts.js';
import { readPrototype, writePrototype } from './layout/prototype.js';
import type { FunctionRecord } from './record.js';
import { readType } from './types/read.js';
import type { CType } from './types/tree.js';
import { CTypeError, writeType } from './types/write.js';

/** Whether two records are equal, or differ only in how their types are spelled. */
export function sameMeaning(a: FunctionRecord, b: FunctionRecord): boolean {
  if (a.size !== b.size || !a.name.equals(b.name)) return false;
  if (a.metadata.equals(b.metadata)) return true;
  const [left, right] = [splitParts(a.metadata), splitParts(b.metadata)];
  if (left.values.size !== right.values.size || !left.tail.equals(right.tail)) return false;
  const unequal: [Respell, Buffer, Buffer][] = [];
  for (const [key, value] of left.values) {
    const other = right.values.get(key);
    if (other?.equals(value)) continue;
    const respell = PARTS_WITH_TYPES.get(key);
    if (!other || !respell) return false;
    unequal.push([respell, value, other]);
  }
  return unequal.every(([respell, value, other]) => respell(value).equals(respell(other)));
}

/** The record with its types in today's spelling. Records of the same meaning give equal ones. */
export function respelled(record: FunctionRecord): FunctionRecord {
  const { values, tail } = splitParts(record.metadata);
  for (const [key, respell] of PARTS_WITH_TYPES) {
    const value = values.get(key);
    if (value) values.set(key, respell(value));
  }
  return { ...record, metadata: joinParts({ values, tail }) };
}

/** Gives a part in today's spelling. What cannot be read stays as it is. */
type Respell = (value: Buffer) => Buffer;

const PARTS_WITH_TYPES = new Map<number, Respell>([
  [Key.prototype, respellPrototype],
  [Key.frame, respellFrame],
]);

function respellPrototype(value: Buffer): Buffer {
  const prototype = readPart(value, readPrototype);
  return prototype ? writePrototype({ ...prototype, ...respellType(prototype) }) : value;
}

function respellFrame(value: Buffer): Buffer {
  const frame = readPart(value, readFrame);
  if (!frame) return value;
  for (const variable of frame.variables) variable.type &&= respellType(variable.type);
  return writeFrame(frame);
}

function respellType(stored: StoredType): StoredType {
  const type = unlessUndecodable(() => readType(stored));
  if (!type) return stored;
  unhideParameters(type);
  try {
    return writeType(type);
  } catch (error) {
    if (error instanceof CTypeError) return stored;
    throw error;
  }
}

function unhideParameters(type: CType): void {
  if (type.kind === 'pointer') unhideParameters(type.target);
  if (type.kind === 'array') unhideParameters(type.element);
  if (type.kind !== 'function') return;
  unhideParameters(type.returns);
  for (const parameter of type.parameters) {
    parameter.flags = parameter.flags?.filter((flag) => flag !== '__hidden');
    unhideParameters(parameter.type);
  }
}
