import { ByteWriter } from '../byte-writer.js';
import type { StoredType } from '../layout/frame.js';
import { unescapeText } from '../text.js';
import * as Code from './codes.js';
import { MAX_DT, writeDa, writeDe, writeDt } from './numbers.js';
import { writeLocation, writeSpoiled } from './registers.js';
import {
  BASIC_TYPES,
  CALL_DISTANCES,
  CONVENTIONS,
  type CType,
  faultOf,
  FUNCTION_FLAGS,
  type FunctionType,
  hasLocations,
  MAX_TYPE_BYTES,
  MAX_TYPE_DEPTH,
  PARAMETER_FLAGS,
  POINTER_DISTANCES,
  POINTER_MODIFIERS,
} from './tree.js';

/** A type that cannot be stored. */
export class CTypeError extends Error {
  override readonly name = 'CTypeError';

  /** @param position The index of the fault in the C text, if it has one. */
  constructor(
    readonly fault: string,
    readonly position?: number,
  ) {
    super(position === undefined ? fault : `${fault} at character ${position + 1}`);
  }
}

export const TOO_DEEP = `the type nests deeper than ${MAX_TYPE_DEPTH} levels`;
export const MAX_ARRAY_LENGTH = 0x7fffffff;

/** Throws a `CTypeError` for a type that IDA's encoding cannot hold. */
export function writeType(type: CType): StoredType {
  return new TypeWriter().whole(type);
}

class TypeWriter {
  private readonly bytes = new ByteWriter(64);
  private readonly names = new ByteWriter(64);
  /** Where the last name that is not empty ends. Those after it are left out. */
  private namesEnd = 0;
  /** Of the part that is being written. */
  private position: number | undefined;

  whole(tree: CType): StoredType {
    this.type(tree, 1);
    const [type, names] = [this.bytes.finish(), this.names.finish().subarray(0, this.namesEnd)];
    this.checkSize();
    if (type.includes(0) || names.includes(0)) throw new CTypeError('a type cannot hold a NUL');
    return { type, names };
  }

  private checkSize(): void {
    if (this.bytes.length + this.namesEnd > MAX_TYPE_BYTES) {
      throw new CTypeError(`the type takes more than ${MAX_TYPE_BYTES} bytes`, this.position);
    }
  }

  private begin({ position }: CType): void {
    // A tree may share its branches, and then be far larger written out than in memory.
    this.checkSize();
    this.position = position;
  }

  private type(type: CType, depth: number): void {
    const fault = depth > MAX_TYPE_DEPTH ? TOO_DEEP : faultOf(type);
    if (fault) throw new CTypeError(fault, type.position);
    this.begin(type);
    const { bytes } = this;
    const qualifiers = qualifierBits(type);
    switch (type.kind) {
      case 'basic':
        bytes.byte(qualifiers | BASIC_TYPES[type.name]);
        return this.attributes(type);
      case 'named':
        // IDA refers to a struct, union or enum as to a typedef, and the plugins resolve nothing else.
        bytes.byte(qualifiers | Code.Base.named | Code.TYPEDEF);
        writeCounted(bytes, unescapeText(type.name));
        return this.attributes(type);
      case 'pointer':
        bytes.byte(qualifiers | Code.Base.pointer | (POINTER_DISTANCES.indexOf(type.distance) << 4));
        this.attributes(
          type,
          (POINTER_MODIFIERS.indexOf(type.modifier) << 5) | (type.shifted ? Code.Attribute.shifted : 0),
        );
        this.type(type.target, depth + 1);
        if (!type.shifted) return;
        this.type(type.shifted.parent, depth + 1);
        return writeDe(bytes, type.shifted.delta);
      case 'array':
        if (type.length > MAX_ARRAY_LENGTH)
          throw new CTypeError(`an array is longer than ${MAX_ARRAY_LENGTH}`);
        if (type.length > MAX_DT) writeDa(bytes.byte(qualifiers | Code.Base.array), type.length);
        else writeDt(bytes.byte(qualifiers | Code.Base.array | Code.SHORT_ARRAY), type.length);
        this.attributes(type);
        return this.type(type.element, depth + 1);
      case 'function':
        return this.function(type, depth + 1);
    }
  }

  private function(type: FunctionType, depth: number): void {
    const { bytes } = this;
    const call = callByte(type);
    bytes.byte(Code.Base.function | (CALL_DISTANCES.indexOf(type.distance) << 4));
    this.preamble(type);
    bytes.byte(call | (type.model ?? 0));
    this.attributes(type);
    this.type(type.returns, depth);
    if (type.returnLocation) writeLocation(bytes, type.returnLocation);
    if (call !== Code.Call.noParameters) writeDt(bytes, type.parameters.length);
    for (const parameter of type.parameters) {
      this.begin(parameter.type);
      writeCounted(this.names, unescapeText(parameter.name ?? ''));
      if (parameter.name) this.namesEnd = this.names.length;
      if (parameter.flags?.length)
        writeDe(bytes.byte(Code.ESCAPE), flagBits(parameter.flags, PARAMETER_FLAGS));
      this.type(parameter.type, depth);
      if (hasLocations(type)) writeLocation(bytes, parameter.location);
    }
  }

  private preamble({ flags = [], spoils }: FunctionType): void {
    const { bytes } = this;
    const bits = flagBits(flags, FUNCTION_FLAGS);
    const spoiled = spoils ? Code.HAS_SPOILS : 0;
    // Every IDA reads the short form, so it is used wherever it suffices.
    if (bits < 0x40 && (spoils?.length ?? 0) < 15) {
      if (bits) bytes.byte(Code.FLAGS).byte(bits >> 1);
      if (spoils) bytes.byte(Code.SPOILS | spoils.length);
    } else {
      writeDe(bytes.byte(Code.FLAGS).byte(Code.LONG_FLAGS | spoiled), bits | spoiled);
      if (spoils) writeDt(bytes, spoils.length);
    }
    for (const register of spoils ?? []) writeSpoiled(bytes, register);
  }

  private attributes({ attributes = [] }: CType, pointerBits = 0): void {
    const bits = pointerBits | (attributes.length > 0 ? Code.Attribute.extended : 0);
    if (bits === 0) return;
    this.bytes.byte(Code.ATTRIBUTES).byte(bits);
    // Bits come in groups of seven, and the eighth is also the mark that another group follows.
    if (bits >= 0x80) this.bytes.byte(1);
    if (attributes.length > 0) writeDt(this.bytes, attributes.length);
    for (const [key, value] of attributes) {
      writeCounted(this.bytes, unescapeText(key));
      writeCounted(this.bytes, value);
    }
  }
}

/** An array repeats the qualifiers of its elements. */
function qualifierBits(type: CType): number {
  let qualified = type;
  while (qualified.kind === 'array') qualified = qualified.element;
  if (qualified.kind === 'function') return 0;
  return (qualified.const ? Code.CONST : 0) | (qualified.volatile ? Code.VOLATILE : 0);
}

/** As in compilers, `...` overrides a convention in which the callee would have to count its arguments. */
function callByte(type: FunctionType): number {
  if (type.variadic) return hasLocations(type) ? Code.Call.variadicUsercall : Code.Call.variadic;
  if (type.convention) return CONVENTIONS[type.convention];
  return type.parameters.length > 0 || type.unspecified ? Code.Call.unknown : Code.Call.noParameters;
}

function flagBits<Name extends string>(flags: Name[], known: Record<Name, number>): number {
  return flags.reduce((bits, flag) => bits | known[flag], 0);
}

function writeCounted(writer: ByteWriter, bytes: Buffer): void {
  writeDt(writer, bytes.length);
  writer.raw(bytes);
}
