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
import {
  applyWords,
  type FunctionWords,
  parseAttribute,
  parseLocation,
  takesFunctionWord,
} from './extensions.js';
import { markOf, Tokens } from './tokens.js';
import { BASIC_WORDS, basicName, FUNCTION_WORDS, IGNORED_WORDS, isKeyOf } from './words.js';

/** Room for the longest text that a stored type can print as. */
const MAX_C_LENGTH = 32 * MAX_TYPE_BYTES;

/** A derived type that still lacks what it derives from. */
interface Step {
  position: number;
  type: PointerType | ArrayType | FunctionType;
}

/** From a declared name out to its base type. Keywords on the way are for the next function. */
type Path = (Step | FunctionWords)[];

const UNSET: CType = { kind: 'basic', name: 'void' };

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
      const position = tokens.next.start;
      const name = tokens.name('a type name');
      tokens.expect(')');
      if (tokens.next.kind === 'name') tokens.take();
      return { kind: 'named', name, position };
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
  const declared: Parameter = { type: UNSET, name: undefined };
  const words: FunctionWords = {};
  const base = parseBase(tokens, words, isParameter ? declared : undefined);
  const path: Path = [words];
  parseDeclarator(tokens, declared, path, depth);
  if (isParameter && tokens.mark === '@') declared.location = parseLocation(tokens);
  declared.type = attachWords(path).reduceRight(derive, base);
  return declared;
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
  if (named) return checked(Object.assign(named, qualifiers), start);
  if (basic.length === 0) tokens.expected('a type');
  const name = basicName(basic);
  if (!name) throw new CTypeError(`"${basic.slice(0, 6).join(' ')}" is not a type`, start);
  return { kind: 'basic', name, position: start, ...qualifiers };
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
function parseDeclarator(tokens: Tokens, declared: Parameter, path: Path, depth: number): void {
  if (depth > MAX_TYPE_DEPTH) throw new CTypeError(TOO_DEEP, tokens.next.start);
  const before: FunctionWords = {};
  const after: FunctionWords = {};
  const pointers: Step[] = [];
  while (takesFunctionWord(tokens, before));
  // IDA has no references, and shows them as pointers.
  while (tokens.mark === '*' || tokens.mark === '&') {
    pointers.unshift(parsePointer(tokens, after, depth + pointers.length));
  }
  if (opensGroup(tokens)) {
    tokens.take();
    parseDeclarator(tokens, declared, path, depth + 1);
    tokens.expect(')');
  } else if (tokens.next.kind === 'name') {
    declared.name = tokens.take().text;
  }
  path.push(pointers.length > 0 ? after : before);
  for (let level = depth, step; (step = parseSuffix(tokens, level)); level++) path.push(step);
  if (pointers.length > 0) path.push(...pointers, before);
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
  const pointer: PointerType = { kind: 'pointer', target: UNSET };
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
    } else return { position, type: pointer };
  }
}

function parseSuffix(tokens: Tokens, depth: number): Step | undefined {
  const position = tokens.next.start;
  const located = tokens.mark === '@' && locatesResult(tokens);
  if (!located && tokens.mark !== '(' && tokens.mark !== '[') return undefined;
  if (depth >= MAX_TYPE_DEPTH) throw new CTypeError(TOO_DEEP, position);
  if (tokens.takes('[')) {
    const known = ![']', '__attr'].includes(tokens.mark);
    const array: ArrayType = {
      kind: 'array',
      element: UNSET,
      length: known ? tokens.number('a length', MAX_ARRAY_LENGTH) : 0,
    };
    while (tokens.takes('__attr')) parseAttribute(tokens, array);
    tokens.expect(']');
    return { position, type: array };
  }
  const returnLocation = located ? parseLocation(tokens) : undefined;
  const { parameters, variadic, unspecified } = parseParameters(tokens, depth + 1);
  return {
    position,
    type: { kind: 'function', returns: UNSET, returnLocation, parameters, variadic, unspecified },
  };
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
  const waiting: FunctionWords[] = [];
  for (const step of path) {
    if ('type' in step) {
      if (step.type.kind === 'function') for (const words of waiting.splice(0)) applyWords(words, step.type);
      steps.push(step);
    } else if (step.position !== undefined) waiting.push(step);
  }
  if (waiting[0]) throw new CTypeError('this keyword is only for functions', waiting[0].position);
  return steps;
}

function derive(inner: CType, { type, position }: Step): CType {
  if (type.kind === 'pointer') type.target = inner;
  else if (type.kind === 'array') type.element = inner;
  else type.returns = inner;
  return checked(type, position);
}

function checked<T extends CType>(type: T, position: number): T {
  const fault = faultOf(type);
  if (fault) throw new CTypeError(fault, position);
  type.position = position;
  return type;
}
