import { type Architecture, isUsualAddress } from './architecture.js';
import { Instruction, type Kind } from './instruction.js';
import { type Memory, NONE, NOWHERE, wrap } from './memory.js';

/** For each register, the instruction that gave it its value. */
export type Registers = Instruction[];

/** What evaluation keeps for a whole function. */
export interface Evaluation {
  memory: Memory;
  architecture: Architecture;
  /** The known values saved on the stack, by offset. Code reloads what it saved, whatever the path. */
  saved: Map<number, Instruction>;
  /** Whether the GOT's address is on the stack of a machine whose stack pointer moves within a function. */
  savedBase: boolean;
}

export function fixedValue(kind: Kind, value: number): Instruction {
  return give(new Instruction(), kind, value);
}

export const UNKNOWN = fixedValue('unknown', 0);
const PAGE_SIZE = 0x10000;
/** On PowerPC, local-dynamic code finds its thread-local variables from this far past the thread pointer. */
const THREAD_BLOCK = 0x1000;

function give(one: Instruction, kind: Kind, value: number, origin?: Instruction): Instruction {
  one.kind = kind;
  one.value = value;
  one.origin = origin;
  return one;
}

/** Marks the instructions that built a constant, which turned out to be the linker's and no address itself. */
function markParts(last: Instruction, linked: 'offset' | 'address'): void {
  for (let part: Instruction | undefined = last, left = 3; part && left > 0; part = part.origin, left--) {
    if (part.field !== 0 && part.linked !== 'address') part.linked = linked;
    part.reference = NONE;
  }
}

function markConstant(one: Instruction, reference: number): void {
  markParts(one, 'offset');
  one.reference = reference;
}

const isNumber = ({ kind }: Instruction): boolean =>
  kind === 'constant' || kind === 'literal' || kind === 'upper';

/** Applies the field of `one` to `base`. Returns the address if that completes one, or NONE. */
function complete(one: Instruction, base: Instruction, { memory }: Evaluation): number {
  const address = wrap(base.value + one.immediate, memory.bits);
  switch (base.kind) {
    case 'thread':
      one.linked = 'offset';
      return NONE;
    case 'upper':
    case 'upperIndexed': {
      const upper = base.kind === 'upper' ? base : (base.origin ?? base);
      if (upper.linked === 'offset') one.linked = 'offset';
      if (upper.linked === 'offset' || (upper.operation === 'upper' && !memory.isAddress(address)))
        return NONE;
      if (upper.field !== 0) upper.linked = 'address';
      one.linked = 'address';
      return address;
    }
    case 'base':
    case 'maybeBase':
      // On x86 the linker writes only 4-byte fields.
      if (memory.machine === 'x86' && one.field !== -1) return NONE;
      one.linked = 'address';
      if (base.kind === 'base') return address;
      // Constants lie well below the GOT, where no pointer to a structure reaches.
      return memory.machine === 'x86' && one.immediate < -0x1000
        ? wrap(memory.globalPointer + one.immediate, 32)
        : NOWHERE;
    default:
      return NONE;
  }
}

function addImmediate(one: Instruction, base: Instruction, evaluation: Evaluation): Instruction {
  const sum = wrap(base.value + one.immediate, evaluation.memory.bits);
  const isGlobal = one.result === evaluation.architecture.globalRegister;
  if (base.kind === 'upperBase' || base.kind === 'counter' || (isGlobal && base.kind === 'upper')) {
    if (base.kind === 'upper') base.linked = 'address';
    one.linked = 'address';
    return give(one, 'base', sum);
  }
  if (base.kind === 'address') return give(one, 'address', sum);
  if (base.kind === 'thread' && one.immediate === THREAD_BLOCK) {
    one.linked = 'offset';
    return base;
  }
  const address = complete(one, base, evaluation);
  if (address === NONE) {
    if (base.kind !== 'upper') return UNKNOWN;
    give(one, 'constant', sum, base);
    if (base.linked === 'no' && isUsualAddress(sum, evaluation.architecture)) markConstant(one, NOWHERE);
    return one;
  }

  one.reference = address;
  return give(one, base.kind === 'upperIndexed' ? 'indexed' : 'address', address, base);
}

function addUpper(one: Instruction, base: Instruction, { memory }: Evaluation): Instruction {
  const sum = wrap(base.value + one.immediate, memory.bits);
  if (base.kind === 'thread') {
    one.linked = 'offset';
    return give(one, 'thread', 0);
  }
  if (base.kind === 'address') return give(one, 'address', sum);
  if (base.kind !== 'counter' && base.kind !== 'base' && base.kind !== 'upper') return UNKNOWN;
  if (base.kind === 'upper' && base.operation === 'upper') return UNKNOWN;
  one.linked = 'address';
  if (base.kind !== 'counter') return give(one, 'upper', sum);
  return give(one, memory.machine === 'x86' ? 'base' : 'upperBase', sum);
}

/** The sum, where `known` decides its kind, or undefined. */
function addTo(
  one: Instruction,
  known: Instruction,
  other: Instruction,
  memory: Memory,
): Instruction | undefined {
  const sum = wrap(known.value + other.value, memory.bits);
  const isAnchor = known.kind === 'address' || known.kind === 'base' || known.kind === 'counter';
  if (isAnchor && other.kind === 'entry') return give(one, 'case', known.value, other);
  if (
    known.kind === 'counter' &&
    (isNumber(other) || other.kind === 'base' || other.origin?.kind === 'upper')
  ) {
    markParts(other, 'address');
    return give(one, other.kind === 'upper' ? 'upperBase' : 'base', sum);
  }
  if (known.kind === 'thread' && isNumber(other)) {
    markParts(other, 'offset');
    if (other.kind !== 'upper') return UNKNOWN;
    one.linked = 'offset';
    return give(one, 'thread', 0);
  }
  if (known.kind === 'base' && other.kind === 'upper') {
    markParts(other, 'address');
    return give(one, 'upper', sum);
  }
  if (isAnchor && other.kind === 'literal') {
    markParts(other, 'offset');
    one.reference = sum;
    return give(one, 'address', sum);
  }
  return undefined;
}

function addIndex(one: Instruction, known: Instruction): Instruction | undefined {
  if (known.kind === 'address') return give(one, 'indexed', known.value);
  return known.kind === 'upper' ? give(one, 'upperIndexed', known.value, known) : undefined;
}

function add(one: Instruction, first: Instruction, second: Instruction, memory: Memory): Instruction {
  if (first === UNKNOWN && second === UNKNOWN) return UNKNOWN;
  const sum = addTo(one, first, second, memory) ?? addTo(one, second, first, memory);
  return sum ?? addIndex(one, first) ?? addIndex(one, second) ?? UNKNOWN;
}

/** A constant that is either an address or, if it is later added to something, an offset. */
function literal(
  one: Instruction,
  value: number,
  { memory, architecture }: Evaluation,
  origin?: Instruction,
): Instruction {
  give(one, 'literal', value, origin);
  if (memory.isAddress(value)) markConstant(one, value);
  else if (isUsualAddress(value, architecture)) markConstant(one, NOWHERE);
  return one;
}

function loadFrom(one: Instruction, address: number, { memory, architecture }: Evaluation): Instruction {
  if (one.operation !== 'load' || one.width * 8 !== memory.bits) return UNKNOWN;
  const pointer = memory.slot(address);
  if (pointer === NONE) return give(one, 'content', address);
  if (!architecture.hasPagedGot || pointer % PAGE_SIZE !== 0) return give(one, 'address', pointer);
  one.reference = NONE;
  return give(one, 'upper', pointer);
}

const stackKey = (register: number, offset: number): number => offset * 64 + register;

export function evaluatePaired(one: Instruction, registers: Registers, { saved }: Evaluation): void {
  const key = stackKey(one.base, one.immediate + one.width);
  const source = registers[one.paired] ?? UNKNOWN;
  if (one.operation === 'load') registers[one.paired] = saved.get(key) ?? UNKNOWN;
  else if (source !== UNKNOWN) saved.set(key, source);
}

function accessStack(one: Instruction, registers: Registers, evaluation: Evaluation): Instruction {
  const { saved, memory } = evaluation;
  const source = registers[one.source];
  if (memory.machine === 'x86') {
    if (source?.kind === 'base') evaluation.savedBase = true;
    return evaluation.savedBase && one.operation === 'load' ? give(one, 'maybeBase', 0) : UNKNOWN;
  }
  const key = stackKey(one.base, one.immediate);
  if (one.operation === 'load') return (one.width * 8 === memory.bits && saved.get(key)) || UNKNOWN;
  if (source && source !== UNKNOWN) saved.set(key, source);
  return UNKNOWN;
}

function access(one: Instruction, registers: Registers, evaluation: Evaluation): Instruction {
  const { memory, architecture } = evaluation;
  let base = registers[one.base] ?? UNKNOWN;
  let index = registers[one.index];
  if (one.literalSize > 0 && one.operation === 'load') {
    return literal(one, memory.read(one.target, one.width), evaluation);
  }
  if (one.target !== NONE) {
    one.reference = one.target;
    return loadFrom(one, one.target, evaluation);
  }
  if (index && index !== UNKNOWN && (base === UNKNOWN || isNumber(base))) [base, index] = [index, base];
  if (base === UNKNOWN) {
    if (one.base === NONE && memory.machine === 'x86' && !one.segmented) {
      const address = wrap(one.immediate, memory.bits);
      return index ? give(one, 'entry', address) : loadFrom(one, address, evaluation);
    }
    const isStack = one.base === architecture.stackPointer || one.base === architecture.framePointer;
    return isStack && !index ? accessStack(one, registers, evaluation) : UNKNOWN;
  }
  if (base.kind === 'thread' && index && isNumber(index)) markParts(index, 'offset');
  if (base.kind === 'counter' && one.operation === 'load') {
    return give(one, 'literal', memory.read(wrap(base.value + one.immediate, memory.bits), one.width));
  }

  let address = complete(one, base, evaluation);
  const offset = index ?? (one.immediate === one.address + 8 ? base : undefined);
  if (address === NONE && offset?.kind === 'literal' && (base.kind === 'address' || !index)) {
    // ARM reaches a GOT entry by an offset from a literal pool, added to the GOT or the program counter.
    markParts(offset, 'offset');
    address = wrap(offset.value + (index ? base.value : one.immediate), memory.bits);
    index = undefined;
  }
  if (address !== NONE) one.reference = address;
  else if (base.kind === 'address' || base.kind === 'indexed')
    address = wrap(base.value + one.immediate, memory.bits);
  else return UNKNOWN;
  const isIndexed = index !== undefined || base.kind === 'indexed' || base.kind === 'upperIndexed';
  return isIndexed ? give(one, 'entry', address) : loadFrom(one, address, evaluation);
}

/** The value that an instruction computes. On the way it learns which fields the linker wrote. */
export function evaluate(one: Instruction, registers: Registers, evaluation: Evaluation): Instruction {
  const { memory } = evaluation;
  const base = one.base === NONE ? UNKNOWN : (registers[one.base] ?? UNKNOWN);
  switch (one.operation) {
    case 'other':
      return UNKNOWN;
    case 'move':
      return base;
    case 'load':
    case 'access':
      return access(one, registers, evaluation);
    case 'addImmediate':
      return base === UNKNOWN ? UNKNOWN : addImmediate(one, base, evaluation);
    case 'add':
      return add(one, base, registers[one.index] ?? UNKNOWN, memory);
    case 'addUpper':
      return addUpper(one, base, evaluation);
    case 'constant':
    case 'upper':
    case 'counter':
      return give(one, one.operation, wrap(one.immediate, memory.bits));
    case 'page':
      one.linked = 'address';
      return give(one, 'upper', one.target);
    case 'address':
      one.reference = one.target;
      return give(one, 'address', one.target);
    case 'threadPointer':
      return give(one, 'thread', 0);
    case 'insertUpper':
      return base.kind === 'constant'
        ? literal(one, (base.value | one.immediate) >>> 0, evaluation, base)
        : UNKNOWN;
    case 'addCounter':
      if (base.kind !== 'literal') return UNKNOWN;
      markParts(base, 'offset');
      one.reference = wrap(base.value + one.immediate, memory.bits);
      return give(one, 'address', one.reference);
  }
}
