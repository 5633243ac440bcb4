import {
  BASIC_TYPES,
  type BasicName,
  CALL_DISTANCES,
  CONVENTIONS,
  FUNCTION_FLAGS,
  PARAMETER_FLAGS,
  POINTER_DISTANCES,
  POINTER_MODIFIERS,
  TAGS,
} from '../types/tree.js';

/** C's names for what IDA names by width. A record does not say how wide `long` is; this is Unix's 64 bits. */
const SPELLINGS = new Map([
  ['', 'int'],
  ['short', '__int16'],
  ['int short', '__int16'],
  ['long', '__int64'],
  ['int long', '__int64'],
  ['long long', '__int64'],
  ['int long long', '__int64'],
  ['double long', 'long double'],
  ['_Bool', 'bool'],
]);

export const BASIC_WORDS = new Set(
  [...Object.keys(BASIC_TYPES), ...SPELLINGS.keys()].flatMap((name) => name.split(' ')),
);
BASIC_WORDS.delete('');

/** They say nothing that a type string holds. */
export const IGNORED_WORDS = new Set(['extern', 'static', 'inline', '__inline', 'register']);

export const SYNONYMS = new Map([
  ['restrict', '__restrict'],
  ['__restrict__', '__restrict'],
  ['_Noreturn', '__noreturn'],
  ['class', 'struct'],
]);

export const FUNCTION_WORDS = new Set<string | undefined>([
  ...Object.keys(CONVENTIONS),
  ...Object.keys(FUNCTION_FLAGS),
  ...CALL_DISTANCES.slice(1),
  '__spoils',
  '__model',
  '__call_attr',
]);

export const KEYWORDS = new Set([
  ...BASIC_WORDS,
  ...IGNORED_WORDS,
  ...SYNONYMS.keys(),
  ...FUNCTION_WORDS,
  ...Object.keys(PARAMETER_FLAGS),
  ...TAGS,
  ...POINTER_DISTANCES,
  ...POINTER_MODIFIERS,
  'const',
  'volatile',
  'typedef',
  'typeof',
  '__shifted',
  '__attr',
  '__attribute__',
  '__declspec',
]);

/** The basic type that words such as `long unsigned int` make, in any order. */
export function basicName(words: string[]): BasicName | undefined {
  const asWritten = words.join(' ');
  if (isKeyOf(BASIC_TYPES, asWritten)) return asWritten;
  const signs = words.filter((word) => word === 'signed' || word === 'unsigned');
  const rest = words
    .filter((word) => word !== 'signed' && word !== 'unsigned')
    .sort()
    .join(' ');
  const base = rest === 'char' && signs.length > 0 ? '__int8' : (SPELLINGS.get(rest) ?? rest);
  const name = [...signs, base].join(' ');
  return isKeyOf(BASIC_TYPES, name) ? name : undefined;
}

export function isKeyOf<Name extends string>(table: Record<Name, unknown>, word: string): word is Name {
  return Object.hasOwn(table, word);
}
