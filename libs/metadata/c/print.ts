import type { CType, FunctionType, Location, Parameter, PointerType, Qualified } from '../types/tree.js';
import { nameEnd } from './tokens.js';
import { KEYWORDS } from './words.js';

/** The declaration of `name` as a `type`, or the type alone, laid out as IDA does. `parseType` reads it back. */
export function printType(type: CType, name = ''): string {
  return declare(type, name && printName(name));
}

/** As `printType`, for `parsePrototype`. Undefined if a function cannot have this type. */
export function printPrototype(type: CType, name: string): string | undefined {
  if (type.kind === 'function') return printType(type, name);
  if (type.kind !== 'named' || type.tag || qualifiers(type)) return undefined;
  return spaced(`typeof(${printName(type.name)})`, name && printName(name));
}

/** A declarator grows outwards from the name: each type wraps `inner` and hands it to the type it derives from. */
function declare(type: CType, inner: string, behindPointer = false): string {
  switch (type.kind) {
    case 'basic':
      return spaced(spaced(qualifiers(type), type.name), inner);
    case 'named':
      return spaced(spaced(qualifiers(type), spaced(type.tag, printName(type.name))), inner);
    case 'pointer':
      return declare(type.target, `*${spaced(pointerWords(type), inner)}`, true);
    case 'array': {
      const bounds = spaced(type.length > 0 ? String(type.length) : '', attributes(type));
      return declare(type.element, `${behindPointer ? `(${inner})` : inner}[${bounds}]`);
    }
    case 'function': {
      const head = spaced(functionWords(type), inner);
      const tail = `${location(type.returnLocation)}(${parameters(type)})`;
      return declare(type.returns, behindPointer ? `(${head})${tail}` : head + tail);
    }
  }
}

function spaced(left: string | undefined, right: string | undefined): string {
  return left && right ? `${left} ${right}` : left || right || '';
}

/** A name that would not read back as one is set in backticks. */
function printName(name: string): string {
  const plain = name !== '' && nameEnd(name, 0) === name.length && !KEYWORDS.has(name);
  return plain ? name : `\`${name.replaceAll('`', '\\x60')}\``;
}

function qualifiers(type: Qualified): string {
  return spaced(spaced(type.const ? 'const' : '', type.volatile ? 'volatile' : ''), attributes(type));
}

function attributes(type: Pick<CType, 'attributes'>, keyword = '__attr'): string | undefined {
  return type.attributes
    ?.map(([key, value]) => `${keyword}(${[printName(key), ...value].join(', ')})`)
    .join(' ');
}

function pointerWords(type: PointerType): string {
  const shifted = type.shifted && `__shifted(${printType(type.shifted.parent)}, ${type.shifted.delta})`;
  return [type.distance, type.modifier, shifted].reduce<string>(spaced, qualifiers(type));
}

function functionWords(type: FunctionType): string {
  const spoils = type.spoils?.map(({ register, size }) => `R${register}:${size}`);
  return [
    type.flags?.join(' '),
    type.distance,
    type.model ? `__model(${type.model})` : '',
    spoils && `__spoils<${spoils.join(', ')}>`,
    attributes(type, '__call_attr'),
  ].reduce<string>(spaced, type.convention ?? '');
}

function parameters(type: FunctionType): string {
  const list = type.parameters.map(parameter);
  if (type.variadic) list.push('...');
  return list.length > 0 || type.convention || type.unspecified ? list.join(', ') : 'void';
}

function parameter({ type, name, flags, location: place }: Parameter): string {
  return spaced(flags?.join(' '), printType(type, name)) + location(place);
}

function location(place: Location | undefined): string {
  if (!place) return '';
  if ('stack' in place) return `@<^${place.stack}>`;
  return 'high' in place ? `@<R${place.high}:R${place.low}>` : `@<R${place.register}>`;
}
