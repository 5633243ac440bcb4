import type { BasicName, CType } from '#metadata';

const Encoding = {
  boolean: 2,
  float: 4,
  signed: 5,
  signedChar: 6,
  unsigned: 7,
  unsignedChar: 8,
  unicode: 0x10,
};
const BY_SIZE: Record<number, Record<number, BasicName>> = {
  [Encoding.boolean]: { 1: 'bool', 2: '_BOOL2', 4: '_BOOL4' },
  [Encoding.float]: { 4: 'float', 8: 'double' },
  [Encoding.signed]: { 1: 'signed __int8', 2: '__int16', 4: 'int', 8: '__int64', 16: '__int128' },
  [Encoding.signedChar]: { 1: 'signed __int8' },
  [Encoding.unsigned]: {
    1: 'unsigned __int8',
    2: 'unsigned __int16',
    4: 'unsigned int',
    8: 'unsigned __int64',
    16: 'unsigned __int128',
  },
  [Encoding.unsignedChar]: { 1: 'unsigned __int8' },
  [Encoding.unicode]: { 1: 'unsigned __int8', 2: 'unsigned __int16', 4: 'unsigned int' },
};

/** IDA's types go by size, so `long` is whichever has the same. One that it lacks keeps its name. */
export function basicType(name: string | undefined, encoding = 0, size = 0): CType | undefined {
  if (name === 'char' || name === 'long double') return { kind: 'basic', name };
  const basic = name === 'wchar_t' ? undefined : BY_SIZE[encoding]?.[size];
  if (basic) return { kind: 'basic', name: basic };
  return name ? { kind: 'named', name } : undefined;
}
