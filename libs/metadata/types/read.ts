import { ByteReader, DecodeError } from '../byte-reader.js';
import type { StoredType } from '../layout/frame.js';
import { escapeText } from '../text.js';
import * as Code from './codes.js';
import { readDa, readDe, readDt } from './numbers.js';
import { readLocation, readSpoiled } from './registers.js';
import {
  type ArrayType,
  BASIC_TYPES,
  CALL_DISTANCES,
  CONVENTIONS,
  type CType,
  faultOf,
  FUNCTION_FLAGS,
  type FunctionType,
  hasLocations,
  isVoid,
  MAX_TYPE_BYTES,
  MAX_TYPE_DEPTH,
  type NamedType,
  type Parameter,
  PARAMETER_FLAGS,
  POINTER_DISTANCES,
  POINTER_MODIFIERS,
  type PointerType,
  type Qualified,
  TAGS,
} from './tree.js';

const BASIC_BY_CODE = byCode(BASIC_TYPES);
const CONVENTION_BY_CODE = byCode(CONVENTIONS).set(Code.Call.variadicUsercall, '__usercall');

function byCode<Name extends string>(codes: Record<Name, number>): Map<number, Name> {
  return new Map((Object.keys(codes) as Name[]).map((name) => [codes[name], name]));
}

/** Throws a `DecodeError` for a type that is broken, or that says something a `CType` cannot. */
export function readType({ type, names }: StoredType): CType {
  if (type.length + names.length > MAX_TYPE_BYTES) throw new DecodeError('type', 0, 'is too long');
  return new TypeReader(new ByteReader(type), new ByteReader(names)).whole();
}

class TypeReader {
  constructor(
    private readonly bytes: ByteReader,
    private readonly names: ByteReader,
  ) {}

  whole(): CType {
    const type = this.type(1);
    this.bytes.finish('type');
    this.names.finish('parameter names');
    return type;
  }

  private type(depth: number): CType {
    if (depth > MAX_TYPE_DEPTH) this.refuse('nests too deeply');
    const lead = this.bytes.byte('type');
    const type = this.unqualified(lead, depth + 1);
    if (lead & (Code.CONST | Code.VOLATILE)) {
      let qualified = type;
      while (qualified.kind === 'array') qualified = qualified.element;
      if (qualified.kind === 'function') this.refuse('qualifies a function');
      if (lead & Code.CONST) qualified.const = true;
      if (lead & Code.VOLATILE) qualified.volatile = true;
    }
    const fault = faultOf(type);
    return fault ? this.refuse(`is invalid: ${fault}`) : type;
  }

  private unqualified(lead: number, depth: number): CType {
    switch (lead & 0x0f) {
      case Code.Base.pointer:
        return this.pointer(lead & 0x30, depth);
      case Code.Base.array:
        return this.array(lead & 0x30, depth);
      case Code.Base.function:
        return this.function(lead & 0x30, depth);
      case Code.Base.named:
        return this.named(lead & 0x30);
      default: {
        const name = BASIC_BY_CODE.get(lead & 0x3f) ?? this.refuse('is unknown');
        return { kind: 'basic', name, attributes: this.attributes().attributes };
      }
    }
  }

  private named(flags: number): NamedType {
    if (flags !== Code.TYPEDEF && readDt(this.bytes, 'member count') > 0) this.refuse('lists members');
    return {
      kind: 'named',
      tag: TAGS[flags >> 4],
      name: readName(this.bytes),
      attributes: this.attributes().attributes,
    };
  }

  private pointer(flags: number, depth: number): PointerType {
    if (flags >> 4 >= POINTER_DISTANCES.length) this.refuse('is a closure or a based pointer');
    const { bits, attributes } = this.attributes(Code.Attribute.pointerModifier | Code.Attribute.shifted);
    return {
      kind: 'pointer',
      distance: POINTER_DISTANCES[flags >> 4],
      modifier: POINTER_MODIFIERS[(bits & Code.Attribute.pointerModifier) >> 5],
      attributes,
      target: this.type(depth),
      shifted:
        bits & Code.Attribute.shifted
          ? { parent: this.type(depth), delta: readDe(this.bytes, 'shift') | 0 }
          : undefined,
    };
  }

  private array(flags: number, depth: number): ArrayType {
    if (flags > Code.SHORT_ARRAY) this.refuse('has a reserved flag');
    const length = (flags === Code.SHORT_ARRAY ? readDt : readDa)(this.bytes, 'array length');
    return { kind: 'array', length, attributes: this.attributes().attributes, element: this.type(depth) };
  }

  private function(flags: number, depth: number): FunctionType {
    const { bits, spoils } = this.preamble();
    const byte = this.bytes.byte('calling convention');
    const call = byte & 0xf0;
    const convention = CONVENTION_BY_CODE.get(call);
    if (!convention && !Object.values<number>(Code.Call).includes(call))
      this.refuse('has an unknown convention');
    const type: FunctionType = {
      kind: 'function',
      convention,
      variadic: call === Code.Call.variadic || call === Code.Call.variadicUsercall,
      unspecified: call === Code.Call.unknown,
      flags: this.flags(bits, FUNCTION_FLAGS),
      distance: CALL_DISTANCES[flags >> 4],
      model: byte & 0x0f,
      spoils,
      attributes: this.attributes().attributes,
      returns: this.type(depth),
      parameters: [],
    };
    if (hasLocations(type) && !isVoid(type.returns)) type.returnLocation = readLocation(this.bytes);
    for (
      let left = call === Code.Call.noParameters ? 0 : readDt(this.bytes, 'parameter count');
      left > 0;
      left--
    ) {
      type.parameters.push(this.parameter(hasLocations(type), depth));
    }
    return type;
  }

  /** The flags and spoiled registers that may stand before a convention byte. */
  private preamble(): { bits: number; spoils: FunctionType['spoils'] } {
    let bits = 0;
    let spoils: FunctionType['spoils'];
    while ((this.bytes.peek() & 0xf0) === Code.SPOILS) {
      const lead = this.bytes.byte('function flags');
      let count: number | undefined;
      if (lead !== Code.FLAGS) {
        count = lead & 0x0f;
      } else if (this.bytes.peek() < Code.LONG_FLAGS) {
        bits |= this.bytes.byte('function flags') << 1;
      } else {
        const spoiled = this.bytes.byte('function flags') & Code.HAS_SPOILS;
        bits |= readDe(this.bytes, 'function flags') & ~Code.HAS_SPOILS;
        if (spoiled) count = readDt(this.bytes, 'spoiled registers');
      }
      if (count === undefined) continue;
      for (spoils ??= []; count > 0; count--) spoils.push(readSpoiled(this.bytes));
    }
    return { bits, spoils };
  }

  private parameter(located: boolean, depth: number): Parameter {
    return {
      name: this.names.remaining > 0 ? readName(this.names) : '',
      flags: this.takes(Code.ESCAPE)
        ? this.flags(readDe(this.bytes, 'parameter flags'), PARAMETER_FLAGS)
        : undefined,
      type: this.type(depth),
      location: located ? readLocation(this.bytes) : undefined,
    };
  }

  private flags<Name extends string>(bits: number, known: Record<Name, number>): Name[] | undefined {
    if (bits === 0) return undefined;
    const names = (Object.keys(known) as Name[]).filter((name) => bits & known[name]);
    return names.reduce((sum, name) => sum | known[name], 0) === bits
      ? names
      : this.refuse('has an unknown flag');
  }

  private attributes(allowed = 0): { bits: number; attributes?: Qualified['attributes'] } {
    if (!this.takes(Code.ATTRIBUTES)) return { bits: 0 };
    const low = this.bytes.byte('attributes');
    const bits = low < 0x80 ? low : (low & 0x7f) | (this.bytes.byte('attributes') << 7);
    if (bits & ~(allowed | Code.Attribute.extended)) this.refuse('has an unknown attribute');
    const attributes: Qualified['attributes'] = [];
    for (let left = bits & Code.Attribute.extended ? readDt(this.bytes, 'attributes') : 0; left > 0; left--) {
      attributes.push([readName(this.bytes), this.bytes.raw(readDt(this.bytes, 'attribute'), 'attribute')]);
    }
    return { bits, attributes };
  }

  private takes(byte: number): boolean {
    if (this.bytes.peek() !== byte) return false;
    this.bytes.offset++;
    return true;
  }

  private refuse(fault: string): never {
    throw new DecodeError('type', this.bytes.offset, fault);
  }
}

function readName(reader: ByteReader): string {
  return escapeText(reader.raw(readDt(reader, 'name'), 'name'));
}
