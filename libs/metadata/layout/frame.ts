import { type ByteReader, DecodeError } from '../byte-reader.js';
import { ByteWriter } from '../byte-writer.js';
import { type Display, readDisplay, writeReference } from './display.js';

/** A type string and the names of the parameters in it. Neither holds a NUL. */
export interface StoredType {
  type: Buffer;
  names: Buffer;
}

export interface StoredVariable {
  name?: Buffer | undefined;
  type?: StoredType | undefined;
  comment?: Buffer | undefined;
  repeatableComment?: Buffer | undefined;
  offset?: bigint | undefined;
  display?: Display | undefined;
  size?: bigint | undefined;
}

export interface StoredFrame {
  localsSize: bigint;
  argumentsSize: bigint;
  savedRegistersSize: number;
  variables: StoredVariable[];
}

/** The bits that say which fields a variable has, in the order of the fields. */
export const Has = {
  name: 1,
  type: 2,
  comment: 4,
  repeatableComment: 8,
  offset: 16,
  display: 32,
  size: 64,
} as const;

export function readVariableFlags(reader: ByteReader): number {
  const flags = reader.byte('variable flags');
  if (flags >= 0x80) throw new DecodeError('variable flags', reader.offset - 1, 'name an unknown field');
  return flags;
}

export function readFrame(reader: ByteReader): StoredFrame {
  const frame: StoredFrame = {
    localsSize: reader.ea('locals size'),
    argumentsSize: reader.ea('arguments size'),
    savedRegistersSize: reader.dw('saved registers size'),
    variables: [],
  };
  for (let left = reader.count('variables'); left > 0; left--) frame.variables.push(readVariable(reader));
  return frame;
}

function readVariable(reader: ByteReader): StoredVariable {
  const flags = readVariableFlags(reader);
  return {
    name: flags & Has.name ? reader.str('variable name') : undefined,
    type: flags & Has.type ? { type: reader.str('type'), names: reader.str('type names') } : undefined,
    comment: flags & Has.comment ? reader.str('comment') : undefined,
    repeatableComment: flags & Has.repeatableComment ? reader.str('repeatable comment') : undefined,
    offset: flags & Has.offset ? BigInt.asIntN(64, reader.ea('variable offset')) : undefined,
    display: flags & Has.display ? readDisplay(reader, reader.byte('representation') & 0x0f) : undefined,
    size: flags & Has.size ? reader.ea('variable size') : undefined,
  };
}

export function writeFrame(frame: StoredFrame): Buffer {
  const writer = new ByteWriter().ea(frame.localsSize).ea(frame.argumentsSize).dw(frame.savedRegistersSize);
  writer.dd(frame.variables.length);
  for (const variable of frame.variables) writeVariable(writer, variable);
  return writer.finish();
}

const FIELDS = Object.keys(Has) as (keyof typeof Has)[];

function writeVariable(writer: ByteWriter, variable: StoredVariable): void {
  const { name, type, comment, repeatableComment, offset, display, size } = variable;
  writer.byte(
    FIELDS.reduce((flags, field) => (variable[field] === undefined ? flags : flags | Has[field]), 0),
  );
  for (const text of [name, type?.type, type?.names, comment, repeatableComment]) if (text) writer.str(text);
  if (offset !== undefined) writer.ea(offset);
  // IDA gives a variable's representation in both halves of the byte.
  if (display) writeReference(writer.byte(display.code * 0x11), display);
  if (size !== undefined) writer.ea(size);
}

/** Labels each variable with its place, such as `frame+0x18`. Where that is shared or unknown, they are numbered. */
export function placeVariables<T extends { offset?: bigint | undefined }>(variables: T[]): Map<string, T> {
  const placed = new Map<string, T>();
  const counts = new Map<string, number>();
  for (const variable of variables) {
    const { offset } = variable;
    const place = offset === undefined ? 'frame' : `frame${signedHex(offset)}`;
    const count = (counts.get(place) ?? 0) + 1;
    counts.set(place, count);
    placed.set(count === 1 && offset !== undefined ? place : `${place} #${count}`, variable);
  }
  return placed;
}

export function signedHex(value: bigint): string {
  return value < 0n ? `-0x${(-value).toString(16)}` : `+0x${value.toString(16)}`;
}
