// The bytes of a type string, after typeinf.hpp in Hex-Rays' SDK.

export const CONST = 0x40;
export const VOLATILE = 0x80;

/** The low four bits of a derived type's first byte. */
export const Base = { pointer: 0x0a, array: 0x0b, function: 0x0c, named: 0x0d } as const;
export const SHORT_ARRAY = 0x10;
export const TYPEDEF = 0x30;

/** Convention bytes that are not a keyword alone. */
export const Call = { unknown: 0x10, noParameters: 0x20, variadic: 0x40, variadicUsercall: 0xd0 } as const;

/** Before the convention byte: spoiled registers, counted by the low four bits, or else function flags. */
export const SPOILS = 0xa0;
export const FLAGS = 0xaf;
export const LONG_FLAGS = 0x80;
export const HAS_SPOILS = 0x01;

export const ATTRIBUTES = 0xfe;
export const Attribute = { extended: 0x10, pointerModifier: 0x60, shifted: 0x80 } as const;

/** Starts a parameter's flags, and the long form of a location or a spoiled register. */
export const ESCAPE = 0xff;
export const NEXT_ON_STACK = 0x80;
export const LongLocation = { stack: 1, register: 3 } as const;
