import { Cursor } from '../cursor.js';
import { lastAtOrBefore } from '../regions.js';
import { Attribute, Tag } from './codes.js';
import type { Entries, Entry } from './entries.js';
import type { Unit } from './units.js';

/** C, C++ and Objective-C. Other languages pass their arguments by rules that a C prototype would misstate. */
const LANGUAGES = [0x01, 0x02, 0x04, 0x0c, 0x10, 0x11, 0x19, 0x1a, 0x1d, 0x21, 0x2a, 0x2b, 0x2c, 0x3a, 0x3e];
const SCOPES: number[] = [Tag.namespace, Tag.class, Tag.struct, Tag.union];
const NAMED: number[] = [...SCOPES, Tag.enum, Tag.typedef];
const TYPES: number[] = [Tag.basic, Tag.pointer, Tag.struct, Tag.class, Tag.importedUnit];
const RangeEntry = {
  baseIndex: 1,
  indexAndIndex: 2,
  indexAndLength: 3,
  offsets: 4,
  base: 5,
  startAndEnd: 6,
  startAndLength: 7,
};

/** What one pass over all entries finds. */
export interface Outline {
  /** A function's address to the offset of its entry. */
  functions: Map<bigint, number>;
  /** The units that describe types at all. Those built with `-g1` list functions as if they took nothing. */
  typed: Set<Unit>;
  /** Some units keep their entries in `.dwo` files. */
  split: boolean;
  /** The offset of the namespace or class that an entry is declared in. */
  scopeOf(entry: Entry): number | undefined;
}

export function readOutline(entries: Entries, isFunction: (address: bigint) => boolean): Outline {
  const nested: { offset: number; scope: number }[] = [];
  const outline: Outline = {
    functions: new Map(),
    typed: new Set(),
    split: false,
    scopeOf(entry) {
      const found = lastAtOrBefore(nested, ({ offset }) => offset <= entry.offset);
      return found?.offset === entry.offset ? found.scope : undefined;
    },
  };
  for (const unit of entries.units) {
    if (unit.root >= unit.end) continue;
    const root = entries.at(unit.root);
    outline.split ||= entries.has(root, Attribute.splitName) || entries.has(root, Attribute.gnuSplitName);
    if (!LANGUAGES.includes(entries.number(root, Attribute.language) ?? LANGUAGES[0]!)) continue;
    const scopes: (number | undefined)[] = [];
    entries.walk(root, (entry, depth) => {
      const { tag, offset } = entry;
      const scope = depth > 0 ? scopes[depth - 1] : undefined;
      scopes[depth] = SCOPES.includes(tag) ? offset : undefined;
      if (scope !== undefined && NAMED.includes(tag)) nested.push({ offset, scope });
      if (TYPES.includes(tag)) outline.typed.add(unit);
      const address = tag === Tag.function ? startOf(entries, entry, root) : undefined;
      if (address !== undefined && !outline.functions.has(address) && isFunction(address))
        outline.functions.set(address, offset);
    });
  }
  return outline;
}

/** Of a function in several pieces, compilers list the one with the entry first. */
function startOf(entries: Entries, entry: Entry, root: Entry): bigint | undefined {
  const offset = entries.rangesOffset(entry);
  if (offset === undefined) return entries.address(entry, Attribute.lowPc);
  const { unit } = entry;
  let base = entries.address(root, Attribute.lowPc) ?? 0n;
  const cursor = new Cursor(entries.section(unit.version < 5 ? 'ranges' : 'rnglists'), offset);
  const address = () => cursor.big(unit.addressSize);
  if (unit.version < 5) {
    const first = address();
    return BigInt.asIntN(unit.addressSize * 8, first) === -1n ? address() + address() : base + first;
  }
  const indexed = () => entries.indexedAddress(unit, cursor.uleb());
  let kind = cursor.u8();
  if (kind === RangeEntry.base || kind === RangeEntry.baseIndex) {
    base = kind === RangeEntry.base ? address() : indexed();
    kind = cursor.u8();
  }
  if (kind === RangeEntry.offsets) return base + cursor.bigUleb();
  if (kind === RangeEntry.indexAndIndex || kind === RangeEntry.indexAndLength) return indexed();
  return kind === RangeEntry.startAndEnd || kind === RangeEntry.startAndLength ? address() : undefined;
}
