import type { Convention, CType, FunctionType, Parameter } from '#metadata';
import { basicType } from './basic-types.js';
import { Attribute, Tag } from './codes.js';
import type { Entries, Entry } from './entries.js';
import type { Outline } from './outline.js';

const DEEPEST = 64;
const LONGEST_NAME = 16_000;
const VOID: CType = { kind: 'basic', name: 'void' };
const NAMED = new Set<number>([Tag.struct, Tag.class, Tag.union, Tag.enum, Tag.typedef]);
const CONVENTIONS: Record<number, Convention> = {
  0xb1: '__stdcall',
  0xb2: '__pascal',
  0xb3: '__fastcall',
  0xb5: '__thiscall',
};
/** The optimiser changed how it is called. */
const NOT_CALLABLE = 3;

/** Turns entries into C types. Undefined stands for one that C cannot state, such as a pointer to a member. */
export class Types {
  private readonly known = new Map<number, CType | undefined>();

  constructor(
    private readonly entries: Entries,
    private readonly outline: Outline,
  ) {}

  ofFunction(concrete: Entry): FunctionType | undefined {
    if (!this.origins(concrete).some(({ unit }) => this.outline.typed.has(unit))) return undefined;
    const source = this.described(concrete);
    if (!source || this.entries.number(concrete, Attribute.convention) === NOT_CALLABLE) return undefined;
    return this.remembered(source, () => this.signature(source, 0)) as FunctionType | undefined;
  }

  /** Whether the compiler added a first parameter `this`. C allows the name for an ordinary one. */
  isMethod(concrete: Entry): boolean {
    const source = this.described(concrete);
    if (!source) return false;
    let first: Entry | undefined;
    this.entries.walk(source, (child, level) => {
      if (level === 1 && child.tag === Tag.parameter) first ??= child;
    });
    return (
      first !== undefined &&
      this.nameOf(first) === 'this' &&
      Boolean(this.number(first, Attribute.artificial))
    );
  }

  /** A concrete copy may leave out parameters, and a declaration their names; the entry between has both. */
  private described(concrete: Entry): Entry | undefined {
    return this.origins(concrete).find((entry) => !this.entries.has(entry, Attribute.abstractOrigin));
  }

  private remembered(entry: Entry, convert: () => CType | undefined): CType | undefined {
    if (!this.known.has(entry.offset)) {
      // Noting it first ends a type that contains itself.
      this.known.set(entry.offset, undefined);
      this.known.set(entry.offset, convert());
    }
    return this.known.get(entry.offset);
  }

  /** The entry and those that it completes, in that order. */
  private origins(entry: Entry): Entry[] {
    const { entries } = this;
    const chain: Entry[] = [];
    for (let next: Entry | undefined = entry; next && chain.length < 8;) {
      chain.push(next);
      next =
        entries.reference(next, Attribute.abstractOrigin) ??
        entries.reference(next, Attribute.specification) ??
        entries.reference(next, Attribute.signature);
    }
    return chain;
  }

  private holderOf(entry: Entry, attribute: number): Entry {
    return this.entries.has(entry, attribute)
      ? entry
      : (this.origins(entry).find((each) => this.entries.has(each, attribute)) ?? entry);
  }

  private number(entry: Entry, attribute: number): number | undefined {
    return this.entries.number(this.holderOf(entry, attribute), attribute);
  }

  private nameOf(entry: Entry): string | undefined {
    return this.entries.name(this.holderOf(entry, Attribute.name));
  }

  private typeOf(entry: Entry, depth: number): CType | undefined {
    const type = this.entries.reference(this.holderOf(entry, Attribute.type), Attribute.type);
    if (!type) return VOID;
    return depth > DEEPEST || type.tag === Tag.function
      ? undefined
      : this.remembered(type, () => this.convert(type, depth + 1));
  }

  private convert(entry: Entry, depth: number): CType | undefined {
    switch (entry.tag) {
      case Tag.basic:
        return basicType(
          this.nameOf(entry),
          this.number(entry, Attribute.encoding),
          this.number(entry, Attribute.byteSize),
        );
      case Tag.pointer:
      case Tag.reference:
      case Tag.rvalueReference:
        return { kind: 'pointer', target: this.typeOf(entry, depth) ?? VOID };
      case Tag.unspecified:
        return this.nameOf(entry) === 'decltype(nullptr)' ? { kind: 'pointer', target: VOID } : undefined;
      case Tag.const:
      case Tag.volatile:
        return qualified(this.typeOf(entry, depth), entry.tag === Tag.const ? 'const' : 'volatile');
      case Tag.restrict:
      case Tag.atomic:
        return this.typeOf(entry, depth);
      case Tag.array:
        return this.array(entry, depth);
      case Tag.functionType:
        return this.signature(entry, depth);
      default:
        return this.named(entry, depth);
    }
  }

  private named(entry: Entry, depth: number): CType | undefined {
    if (!NAMED.has(entry.tag)) return undefined;
    let holder = this.holderOf(entry, Attribute.name);
    let name = this.entries.name(holder);
    if (!name)
      return entry.tag === Tag.enum && this.entries.has(entry, Attribute.type)
        ? this.typeOf(entry, depth)
        : undefined;
    for (
      let scope, level = 0;
      level < DEEPEST && (scope = this.outline.scopeOf(holder)) !== undefined;
      level++
    ) {
      holder = this.holderOf(this.entries.at(scope), Attribute.name);
      const outer = this.entries.name(holder);
      if (outer) name = `${outer}::${name}`;
    }
    return name.length > LONGEST_NAME ? undefined : { kind: 'named', name };
  }

  private array(entry: Entry, depth: number): CType | undefined {
    const lengths: number[] = [];
    this.entries.walk(entry, (child, level) => {
      if (level !== 1 || child.tag !== Tag.subrange) return;
      const length =
        this.number(child, Attribute.count) ?? (this.number(child, Attribute.upperBound) ?? -1) + 1;
      lengths.push(length > 0 && length < 2 ** 31 ? length : 0);
    });
    const element = this.typeOf(entry, depth);
    if (!element || lengths.length > DEEPEST) return undefined;
    return lengths.reduceRight<CType>(
      (inner, length) => ({ kind: 'array', element: inner, length }),
      element,
    );
  }

  private signature(entry: Entry, depth: number): FunctionType | undefined {
    const declared: Entry[] = [];
    let variadic = false;
    let inPack = false;
    this.entries.walk(entry, (child, level) => {
      if (level === 1) inPack = child.tag === Tag.parameterPack;
      if (child.tag === Tag.parameter && level === (inPack ? 2 : 1)) declared.push(child);
      variadic ||= level === 1 && child.tag === Tag.ellipsis;
    });
    const returns = this.typeOf(entry, depth);
    const parameters: Parameter[] = [];
    for (const parameter of declared) {
      const type = this.typeOf(parameter, depth);
      const name = this.nameOf(parameter);
      // GCC lists these on constructors and destructors. No compiled form takes the first, and only some the second.
      if (name === '__in_chrg') continue;
      if (!type || name === '__vtt_parm') return undefined;
      // `this` is not marked `__hidden`, as the Binary Ninja and Ghidra plugins misread the mark.
      parameters.push({ type, name });
    }
    if (!returns) return undefined;
    const convention = CONVENTIONS[this.number(entry, Attribute.convention) ?? 0];
    const flags: FunctionType['flags'] = this.number(entry, Attribute.noReturn) ? ['__noreturn'] : undefined;
    // An ellipsis alone is how C's `f()` is described.
    const unspecified = variadic && parameters.length === 0;
    return {
      kind: 'function',
      returns,
      parameters,
      convention,
      flags,
      variadic: variadic && !unspecified,
      unspecified,
    };
  }
}

function qualified(type: CType | undefined, qualifier: 'const' | 'volatile'): CType | undefined {
  if (!type || type.kind === 'function') return type;
  return type.kind === 'array'
    ? { ...type, element: qualified(type.element, qualifier)! }
    : { ...type, [qualifier]: true };
}
