import {
  type ArrayType,
  type BasicType,
  type CType,
  faultOf,
  type FunctionType,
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
} from '../types/tree.js';
import { CTypeError, MAX_ARRAY_LENGTH, TOO_DEEP } from '../types/write.js';
import { type FunctionWords, parseAttribute, parseLocation, takesFunctionWord } from './extensions.js';
import { markOf, Tokens } from './tokens.js';
import { BASIC_WORDS, basicName, FUNCTION_WORDS, IGNORED_WORDS, isKeyOf } from './words.js';

/** Room for the longest text that a stored type can print as. */
const MAX_C_LENGTH = 32 * MAX_TYPE_BYTES;

/** One step from a declared name out towards its base type, or keywords for the next function on that way. */
type Step = { position: number } & (
  | { pointer: Omit<PointerType, 'kind' | 'target'> }
  | { array: Omit<ArrayType, 'kind' | 'element'> }
  | { call: Omit<FunctionType, 'kind' | 'returns'> }
);
type Path = (Step | { words: FunctionWords })[];

/** Reads one declaration. Its name, if it has one, is ignored. Throws a `CTypeError` with the position. */
export function parseType(text: string): CType {
  return parseWhole(text, (tokens) => parseDeclaration(tokens, 1).type);
}

/**
 * Reads the declaration of a function. One that takes its type from a typedef is `typeof(NAME) f`,
 * since without the keyword any two words would pass for a prototype.
 */
export function parsePrototype(text: string): FunctionType | NamedType {
  return parseWhole(text, (tokens) => {
    if (tokens.takes('typeof')) {
      tokens.expect('(');
      const name = tokens.name('a type name');
      tokens.expect(')');
      if (tokens.next.kind === 'name') tokens.take();
      return { kind: 'named', name };
    }
    const { type } = parseDeclaration(tokens, 1);
    return type.kind === 'function' ? type : tokens.expected('the parameters of a function');
  });
}

function parseWhole<T>(text: string, parse: (tokens: Tokens) => T): T {
  if (text.length > MAX_C_LENGTH)
    throw new CTypeError(`the text is longer than ${MAX_C_LENGTH} characters`, MAX_C_LENGTH);
  const tokens = new Tokens(text);
  const type = parse(tokens);
  tokens.takes(';');
  if (tokens.next.kind !== 'end') tokens.expected('the end');
  return type;
}

function parseDeclaration(tokens: Tokens, depth: number, isParameter = false): Parameter {
  const declared: Omit<Parameter, 'type'> = {};
  const words: FunctionWords = {};
  const base = parseBase(tokens, words, isParameter ? declared : undefined);
  const path = [{ words }, ...parseDeclarator(tokens, declared, depth)];
  if (isParameter && tokens.mark === '@') declared.location = parseLocation(tokens);
  return { ...declared, type: attachWords(path).reduceRight(derive, base) };
}

function parseBase(
  tokens: Tokens,
  words: FunctionWords,
  parameter?: Pick<Parameter, 'flags'>,
): BasicType | NamedType {
  const qualifiers: Qualified = {};
  const basic: string[] = [];
  const { start } = tokens.next;
  let named: NamedType | undefined;
  for (;;) {
    const { mark } = tokens;
    const tag = TAGS.find((candidate) => candidate === mark);
    if (takesQualifier(tokens, qualifiers) || takesFunctionWord(tokens, words)) continue;
    if (IGNORED_WORDS.has(mark)) {
      tokens.take();
    } else if (parameter && isKeyOf(PARAMETER_FLAGS, mark)) {
      (parameter.flags ??= []).push(mark);
      tokens.take();
    } else if (!named && BASIC_WORDS.has(mark)) {
      basic.push(tokens.take().text);
    } else if (!named && basic.length === 0 && (tag || tokens.next.kind === 'name')) {
      if (tag) tokens.take();
      named = { kind: 'named', tag, name: tokens.name('a type name') };
    } else break;
  }
  if (named) return checked({ ...named, ...qualifiers }, start);
  if (basic.length === 0) tokens.expected('a type');
  const name = basicName(basic);
  if (!name) throw new CTypeError(`"${basic.slice(0, 6).join(' ')}" is not a type`, start);
  return { kind: 'basic', name, ...qualifiers };
}

function takesQualifier(tokens: Tokens, qualifiers: Qualified): boolean {
  if (tokens.takes('const')) qualifiers.const = true;
  else if (tokens.takes('volatile')) qualifiers.volatile = true;
  else if (tokens.takes('__attr')) parseAttribute(tokens, qualifiers);
  else return false;
  return true;
}

/**
 * Keywords before the stars, as in `(__cdecl *f)(int)`, are for the function pointed to. Those after
 * them, as in `*__cdecl f(int)`, are for the function declared.
 */
function parseDeclarator(tokens: Tokens, declared: Pick<Parameter, 'name'>, depth: number): Path {
  if (depth > MAX_TYPE_DEPTH) throw new CTypeError(TOO_DEEP, tokens.next.start);
  const [before, after]: [FunctionWords, FunctionWords] = [{}, {}];
  const pointers: Step[] = [];
  while (takesFunctionWord(tokens, before));
  // IDA has no references, and shows them as pointers.
  while (tokens.mark === '*' || tokens.mark === '&') {
    pointers.unshift(parsePointer(tokens, after, depth + pointers.length));
  }
  let path: Path = [];
  if (opensGroup(tokens)) {
    tokens.take();
    path = parseDeclarator(tokens, declared, depth + 1);
    tokens.expect(')');
  } else if (tokens.next.kind === 'name') {
    declared.name = tokens.take().text;
  }
  const suffixes: Step[] = [];
  for (let step; (step = parseSuffix(tokens, depth + suffixes.length));) suffixes.push(step);
  if (pointers.length === 0) return [...path, { words: before }, ...suffixes];
  return [...path, { words: after }, ...suffixes, ...pointers, { words: before }];
}

/** Whether a "(" groups a declarator, as in `(*f)` or `(f)(int)`, and does not open parameters. */
function opensGroup(tokens: Tokens): boolean {
  if (tokens.mark !== '(') return false;
  const inner = tokens.after(tokens.next);
  if (inner.kind !== 'name') return ['*', '&', '('].includes(inner.text) || FUNCTION_WORDS.has(inner.text);
  const close = tokens.after(inner);
  return markOf(close) === ')' && markOf(tokens.after(close)) === '(';
}

function parsePointer(tokens: Tokens, words: FunctionWords, depth: number): Step {
  const position = tokens.take().start;
  if (depth >= MAX_TYPE_DEPTH) throw new CTypeError(TOO_DEEP, position);
  const pointer: Omit<PointerType, 'kind' | 'target'> = {};
  for (;;) {
    if (takesQualifier(tokens, pointer) || takesFunctionWord(tokens, words)) continue;
    const distance = POINTER_DISTANCES.find((word) => word === tokens.mark);
    const modifier = POINTER_MODIFIERS.find((word) => word === tokens.mark);
    if (distance ?? modifier) {
      tokens.take();
      Object.assign(pointer, distance ? { distance } : { modifier });
    } else if (tokens.takes('__shifted')) {
      tokens.expect('(');
      const parent = parseDeclaration(tokens, depth + 1).type;
      tokens.expect(',');
      const delta = tokens.takes('-')
        ? -tokens.number('a shift', 2 ** 31)
        : tokens.number('a shift', 2 ** 31 - 1);
      tokens.expect(')');
      pointer.shifted = { parent, delta };
    } else return { position, pointer };
  }
}

function parseSuffix(tokens: Tokens, depth: number): Step | undefined {
  const position = tokens.next.start;
  const located = tokens.mark === '@' && locatesResult(tokens);
  if (!located && tokens.mark !== '(' && tokens.mark !== '[') return undefined;
  if (depth >= MAX_TYPE_DEPTH) throw new CTypeError(TOO_DEEP, position);
  if (tokens.takes('[')) {
    const known = ![']', '__attr'].includes(tokens.mark);
    const array: Omit<ArrayType, 'kind' | 'element'> = {
      length: known ? tokens.number('a length', MAX_ARRAY_LENGTH) : 0,
    };
    while (tokens.takes('__attr')) parseAttribute(tokens, array);
    tokens.expect(']');
    return { position, array };
  }
  const returnLocation = located ? parseLocation(tokens) : undefined;
  return { position, call: { returnLocation, ...parseParameters(tokens, depth + 1) } };
}

/** A location before a parameter list is the result's; any other ends a parameter. */
function locatesResult(tokens: Tokens): boolean {
  let token = tokens.next;
  while (token.kind !== 'end' && markOf(token) !== '>') token = tokens.after(token);
  return markOf(tokens.after(token)) === '(';
}

function parseParameters(
  tokens: Tokens,
  depth: number,
): Pick<FunctionType, 'parameters' | 'variadic' | 'unspecified'> {
  const parameters: Parameter[] = [];
  tokens.expect('(');
  if (tokens.takes(')')) return { parameters, unspecified: true };
  let variadic = false;
  do {
    if ((variadic = tokens.takes('...'))) break;
    const { start } = tokens.next;
    const parameter = parseDeclaration(tokens, depth, true);
    if (isVoid(parameter.type)) {
      if (parameters.length === 0 && !parameter.name && tokens.mark === ')') break;
      throw new CTypeError('a parameter cannot be void', start);
    }
    if (parameters.push(parameter) > MAX_TYPE_BYTES) throw new CTypeError('too many parameters', start);
  } while (tokens.takes(','));
  if (!tokens.takes(')')) tokens.expected(variadic ? '")"' : '"," or ")"');
  return { parameters, variadic };
}

function attachWords(path: Path): Step[] {
  const steps: Step[] = [];
  let waiting: FunctionWords = {};
  for (const step of path) {
    if ('words' in step) {
      waiting = joinWords(waiting, step.words);
    } else if ('call' in step) {
      const { position: _, ...words } = waiting;
      steps.push({ position: step.position, call: { ...words, ...step.call } });
      waiting = {};
    } else steps.push(step);
  }
  if (waiting.position !== undefined)
    throw new CTypeError('this keyword is only for functions', waiting.position);
  return steps;
}

function joinWords(a: FunctionWords, b: FunctionWords): FunctionWords {
  if (a.convention && b.convention) throw new CTypeError('a second calling convention', b.position);
  return a.flags && b.flags ? { ...a, ...b, flags: [...a.flags, ...b.flags] } : { ...a, ...b };
}

function derive(inner: CType, step: Step): CType {
  if ('pointer' in step) return { kind: 'pointer', target: inner, ...step.pointer };
  if ('array' in step) return checked({ kind: 'array', element: inner, ...step.array }, step.position);
  return checked({ kind: 'function', returns: inner, ...step.call }, step.position);
}

function checked<T extends CType>(type: T, position: number): T {
  const fault = faultOf(type);
  if (fault) throw new CTypeError(fault, position);
  return type;
}
