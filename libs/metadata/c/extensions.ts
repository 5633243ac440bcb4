import { MAX_DT } from '../types/numbers.js';
import { MAX_SHORT_REGISTER } from '../types/registers.js';
import {
  CALL_DISTANCES,
  CONVENTIONS,
  type CType,
  FUNCTION_FLAGS,
  type FunctionType,
  type Location,
} from '../types/tree.js';
import { CTypeError } from '../types/write.js';
import type { Tokens } from './tokens.js';
import { FUNCTION_WORDS, isKeyOf } from './words.js';

// What IDA adds to C: conventions, locations, spoiled registers and attributes.

/** Keywords that belong to a function, with where the first of them stands. */
export type FunctionWords = Omit<Partial<FunctionType>, 'kind'> & { position?: number };

const SECOND_CONVENTION = 'a second calling convention';

/** Reads one such keyword into `words`, if one is next. */
export function takesFunctionWord(tokens: Tokens, words: FunctionWords): boolean {
  const { mark } = tokens;
  if (!FUNCTION_WORDS.has(mark)) return false;
  const { start } = tokens.take();
  words.position ??= start;
  if (isKeyOf(CONVENTIONS, mark)) {
    if (words.convention) throw new CTypeError(SECOND_CONVENTION, start);
    words.convention = mark;
  } else if (isKeyOf(FUNCTION_FLAGS, mark)) {
    (words.flags ??= []).push(mark);
  } else if (mark === '__spoils') {
    words.spoils = parseSpoils(tokens);
  } else if (mark === '__call_attr') {
    parseAttribute(tokens, words);
  } else if (mark === '__model') {
    tokens.expect('(');
    words.model = tokens.number('a memory model', 15);
    tokens.expect(')');
  } else {
    words.distance = CALL_DISTANCES.find((distance) => distance === mark);
  }
  return true;
}

export function applyWords(words: FunctionWords, type: FunctionType): void {
  if (type.convention && words.convention) throw new CTypeError(SECOND_CONVENTION, words.position);
  type.convention ??= words.convention;
  type.distance ??= words.distance;
  type.model ??= words.model;
  type.spoils ??= words.spoils;
  if (words.flags) type.flags = words.flags.concat(type.flags ?? []);
  if (words.attributes) type.attributes = words.attributes.concat(type.attributes ?? []);
}

/** `(key)` or `(key, 1, 2)`: an extended attribute and its bytes. */
export function parseAttribute(tokens: Tokens, type: Pick<CType, 'attributes'>): void {
  tokens.expect('(');
  const key = tokens.name('an attribute');
  const bytes = [];
  while (tokens.takes(',')) bytes.push(tokens.number('a byte', 255, 1));
  tokens.expect(')');
  (type.attributes ??= []).push([key, Buffer.from(bytes)]);
}

/** `<R0:4, ecx>` */
function parseSpoils(tokens: Tokens): FunctionType['spoils'] {
  const spoils = [];
  tokens.expect('<');
  while (!tokens.takes('>')) {
    if (spoils.length > 0) tokens.expect(',');
    const width = X86_REGISTER.exec(tokens.next.text)?.[1];
    const register = parseRegister(tokens, MAX_DT);
    if (width === undefined) tokens.expect(':');
    const size = width === undefined ? tokens.number('a size', 255, 1) : (X86_SIZES[width] ?? 2);
    spoils.push({ register, size });
  }
  return spoils;
}

/** `@<R0>`, `@<edx:eax>` or `@<^8>` */
export function parseLocation(tokens: Tokens): Location {
  tokens.expect('@');
  tokens.expect('<');
  const location = tokens.takes('^')
    ? { stack: tokens.number('a stack offset', 0xffffffff) }
    : parseRegisters(tokens);
  tokens.expect('>');
  return location;
}

function parseRegisters(tokens: Tokens): Location {
  if (tokens.after(tokens.next).text !== ':') return { register: parseRegister(tokens, MAX_DT) };
  const high = parseRegister(tokens, MAX_SHORT_REGISTER);
  tokens.expect(':');
  return { high, low: parseRegister(tokens, 254) };
}

/** In IDA's order, which is the processor's. */
const X86_NAMES = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];
const X86_REGISTER = new RegExp(`^([er]?)(${X86_NAMES.join('|')})$`);
const X86_SIZES: Record<string, number> = { e: 4, r: 8 };

function parseRegister(tokens: Tokens, max: number): number {
  const { text } = tokens.next;
  const x86 = X86_REGISTER.exec(text)?.[2];
  const register = x86 ? X86_NAMES.indexOf(x86) : Number(/^r(\d+)$/i.exec(text)?.[1]);
  if (!(register <= max)) tokens.expected(`a register from R0 to R${max}`);
  tokens.take();
  return register;
}
