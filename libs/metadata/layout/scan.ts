import type { ByteReader } from '../byte-reader.js';
import { readDt } from '../types/numbers.js';
import { hasReference } from './display.js';
import { Has, readVariableFlags } from './frame.js';
import { Key } from './parts.js';
import { forEachSite } from './sites.js';

/** Hears of the items in a part. Text comes as its bounds in the reader's buffer. */
export interface ItemVisitor {
  prototype(setByUser: boolean): void;
  parameterName(setByUser: boolean, start: number, end: number): void;
  comment(on: 'function' | 'instruction' | 'extra' | 'variable', start: number, end: number): void;
  stackPoint(): void;
  variableName(start: number, end: number): void;
  variableType(): void;
  operand(code: number): void;
}

/**
 * Walks one part without building anything from it, for work that is done on every pushed record.
 * Throws a `DecodeError` where the part's reader would.
 */
export function scanPart(key: number, reader: ByteReader, visitor: ItemVisitor): void {
  switch (key) {
    case Key.prototype:
      return scanPrototype(reader, visitor);
    case Key.comment:
    case Key.repeatableComment:
      return visitor.comment('function', reader.offset, reader.end);
    case Key.instructionComments:
    case Key.repeatableInstructionComments:
      return forEachSite(reader, () => visitor.comment('instruction', skipText(reader), reader.offset));
    case Key.extraComments:
      return forEachSite(reader, () => {
        visitor.comment('extra', skipText(reader), reader.offset);
        visitor.comment('extra', skipText(reader), reader.offset);
      });
    case Key.stackPoints:
      return forEachSite(reader, () => {
        skipDds(reader, EA);
        visitor.stackPoint();
      });
    case Key.frame:
      return scanFrame(reader, visitor);
    case Key.operands:
      return forEachSite(reader, () => {
        const both = reader.byte('operand representations');
        visitor.operand(skipReference(reader, both & 0x0f));
        visitor.operand(skipReference(reader, both >> 4));
      });
  }
}

/** The type string is not looked into: one that only a newer IDA can read is a prototype all the same. */
function scanPrototype(reader: ByteReader, visitor: ItemVisitor): void {
  const setByUser = reader.byte('prototype flag') !== 0;
  if (reader.peek() <= 0) return;
  visitor.prototype(setByUser);
  while (reader.peek() > 0) reader.offset++;
  if (reader.remaining > 0) reader.offset++;
  while (reader.peek() > 0) {
    const length = readDt(reader, 'parameter name');
    if (length > reader.remaining) return;
    visitor.parameterName(setByUser, reader.skip(length, 'parameter name'), reader.offset);
  }
}

function scanFrame(reader: ByteReader, visitor: ItemVisitor): void {
  skipDds(reader, 2 * EA);
  reader.dw('saved registers size');
  for (let left = reader.count('variables'); left > 0; left--) {
    const flags = readVariableFlags(reader);
    if (flags & Has.name) visitor.variableName(reader.skipStr('variable name'), reader.offset - 1);
    if (flags & Has.type) {
      if (reader.skipStr('type') < reader.offset - 1) visitor.variableType();
      reader.skipStr('type names');
    }
    if (flags & Has.comment) visitor.comment('variable', reader.skipStr('comment'), reader.offset - 1);
    if (flags & Has.repeatableComment)
      visitor.comment('variable', reader.skipStr('comment'), reader.offset - 1);
    if (flags & Has.offset) skipDds(reader, EA);
    if (flags & Has.display) skipReference(reader, reader.byte('representation'));
    if (flags & Has.size) skipDds(reader, EA);
  }
  reader.finish('frame');
}

/** How many `dd`s make an `ea`. */
const EA = 2;

function skipDds(reader: ByteReader, count: number): void {
  for (let left = count; left > 0; left--) reader.dd('number');
}

function skipText(reader: ByteReader): number {
  return reader.skip(reader.dd('comment length'), 'comment');
}

function skipReference(reader: ByteReader, code: number): number {
  if (hasReference(code)) skipDds(reader, 3 * EA + 1);
  return code;
}
