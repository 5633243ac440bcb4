import { isUsualAddress } from '../architecture.js';
import type { Instruction } from '../instruction.js';
import { type Memory, NONE, NOWHERE, wrap } from '../memory.js';
import { complete, type Evaluation, give, isNumber, markConstant, markParts, UNKNOWN } from './values.js';

/** On PowerPC, local-dynamic code finds its thread-local variables from this far past the thread pointer. */
const THREAD_BLOCK = 0x1000;

export function addImmediate(one: Instruction, base: Instruction, evaluation: Evaluation): Instruction {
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

export function addUpper(one: Instruction, base: Instruction, { memory }: Evaluation): Instruction {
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

export function add(one: Instruction, first: Instruction, second: Instruction, memory: Memory): Instruction {
  if (first === UNKNOWN && second === UNKNOWN) return UNKNOWN;
  const sum = addTo(one, first, second, memory) ?? addTo(one, second, first, memory);
  return sum ?? addIndex(one, first) ?? addIndex(one, second) ?? UNKNOWN;
}
