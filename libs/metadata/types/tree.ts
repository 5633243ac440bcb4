/** A C type. In its names, `\xNN` stands for one byte. */
export type CType = BasicType | NamedType | PointerType | ArrayType | FunctionType;

interface Attributed {
  /** Where it stands in the C text that it was read from, for faults that show only in writing. */
  position?: number;
  /** IDA's extended attributes, such as `format`: each a key and its bytes. */
  attributes?: [key: string, value: Buffer][] | undefined;
}

export interface Qualified extends Attributed {
  const?: boolean | undefined;
  volatile?: boolean | undefined;
}

export interface BasicType extends Qualified {
  kind: 'basic';
  name: BasicName;
}

/** A typedef, struct, union or enum. Lumina carries the name, never the members. */
export interface NamedType extends Qualified {
  kind: 'named';
  name: string;
  /** Read from C text and from records that have it, but never written. */
  tag?: (typeof TAGS)[number] | undefined;
}

export interface PointerType extends Qualified {
  kind: 'pointer';
  target: CType;
  distance?: (typeof POINTER_DISTANCES)[number];
  modifier?: (typeof POINTER_MODIFIERS)[number];
  /** Set if it points `delta` bytes into a `parent`. */
  shifted?: { parent: CType; delta: number } | undefined;
}

export interface ArrayType extends Attributed {
  kind: 'array';
  element: CType;
  /** 0 if unknown. */
  length: number;
}

export interface FunctionType extends Attributed {
  kind: 'function';
  returns: CType;
  parameters: Parameter[];
  /** Without one, IDA takes the compiler's default. */
  convention?: Convention | undefined;
  variadic?: boolean | undefined;
  /** `f()` as opposed to `f(void)`. IDA tells them apart only when there is no convention. */
  unspecified?: boolean | undefined;
  flags?: FunctionFlag[] | undefined;
  distance?: (typeof CALL_DISTANCES)[number];
  /** IDA's memory model bits, 0 to 15. */
  model?: number | undefined;
  spoils?: { register: number; size: number }[] | undefined;
  returnLocation?: Location | undefined;
}

export interface Parameter {
  type: CType;
  name?: string | undefined;
  flags?: ParameterFlag[] | undefined;
  /** Without one, a parameter of a `__usercall` function is next on the stack. */
  location?: Location | undefined;
}

/** Registers go by IDA's numbers for the processor, which a record does not name. */
export type Location = { register: number } | { high: number; low: number } | { stack: number };

/** The low six bits of each basic type's byte, under the name that IDA prints. */
export const BASIC_TYPES = {
  void: 0x01,
  _BYTE: 0x11,
  _WORD: 0x10,
  _DWORD: 0x21,
  _QWORD: 0x20,
  _OWORD: 0x31,
  _UNKNOWN: 0x30,
  char: 0x32,
  __int8: 0x02,
  'signed __int8': 0x12,
  'unsigned __int8': 0x22,
  __int16: 0x03,
  'signed __int16': 0x13,
  'unsigned __int16': 0x23,
  __int32: 0x04,
  'signed __int32': 0x14,
  'unsigned __int32': 0x24,
  __int64: 0x05,
  'signed __int64': 0x15,
  'unsigned __int64': 0x25,
  __int128: 0x06,
  'signed __int128': 0x16,
  'unsigned __int128': 0x26,
  int: 0x07,
  'signed int': 0x17,
  'unsigned int': 0x27,
  __seg: 0x37,
  bool: 0x08,
  _BOOL1: 0x18,
  _BOOL2: 0x28,
  _BOOL4: 0x38,
  float: 0x09,
  double: 0x19,
  'long double': 0x29,
  _TBYTE: 0x39,
} as const;
export type BasicName = keyof typeof BASIC_TYPES;

export const CONVENTIONS = {
  __cdecl: 0x30,
  __stdcall: 0x50,
  __pascal: 0x60,
  __fastcall: 0x70,
  __thiscall: 0x80,
  __swiftcall: 0x90,
  __golang: 0xb0,
  __userpurge: 0xe0,
  __usercall: 0xf0,
} as const;
export type Convention = keyof typeof CONVENTIONS;

export const FUNCTION_FLAGS = {
  __noreturn: 0x02,
  __pure: 0x04,
  __high: 0x08,
  __static: 0x10,
  __virtual: 0x20,
  __explicit_locations: 0x200,
  __const_method: 0x400,
  __constructor: 0x800,
  __destructor: 0x1000,
} as const;
export type FunctionFlag = keyof typeof FUNCTION_FLAGS;

export const PARAMETER_FLAGS = {
  __hidden: 0x01,
  __return_ptr: 0x02,
  __struct_ptr: 0x04,
  __array_ptr: 0x08,
  __unused: 0x10,
  __swiftself: 0x20,
} as const;
export type ParameterFlag = keyof typeof PARAMETER_FLAGS;

// In these four, the position is the code.
export const TAGS = ['struct', 'union', 'enum'] as const;
export const POINTER_DISTANCES = [undefined, '__near', '__far'] as const;
export const POINTER_MODIFIERS = [undefined, '__ptr32', '__ptr64', '__restrict'] as const;
export const CALL_DISTANCES = [undefined, '__nearcall', '__farcall', '__interrupt'] as const;

export const MAX_TYPE_DEPTH = 64;
/** For a type string and its names together. */
export const MAX_TYPE_BYTES = 32_000;

export function hasLocations({ convention }: FunctionType): boolean {
  return convention === '__usercall' || convention === '__userpurge';
}

export function isVoid(type: CType): boolean {
  return type.kind === 'basic' && type.name === 'void';
}

/** Why a type cannot be as it is, judged by its own level alone. */
export function faultOf(type: CType): string | undefined {
  if (type.kind === 'named' && type.name === '') return 'a type name cannot be empty';
  if (type.kind === 'array' && type.element.kind === 'function') return 'an array cannot hold functions';
  if (type.kind !== 'function') return undefined;
  const { returns, parameters, returnLocation } = type;
  if (returns.kind === 'function' || returns.kind === 'array')
    return 'a function cannot return an array or a function';
  if (parameters.some((parameter) => isVoid(parameter.type))) return 'a parameter cannot be void';
  if (!hasLocations(type)) {
    const located = returnLocation ?? parameters.find((parameter) => parameter.location);
    return located && 'locations need __usercall or __userpurge';
  }
  if (isVoid(returns)) return returnLocation && 'a void result has no location';
  return returnLocation ? undefined : `the result of a ${type.convention} function needs a location`;
}
