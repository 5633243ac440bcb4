import { escapeText } from '#metadata';
import { corrupt } from '../binary-error.js';
import { Budget } from '../budget.js';
import { Cursor } from '../cursor.js';
import type { Image } from '../image.js';
import { lastAtOrBefore } from '../regions.js';
import { View } from '../view.js';
import { Attribute, Form } from './codes.js';
import { sizeOf, skipValue } from './forms.js';
import { type Abbreviation, readUnits, type Unit } from './units.js';

const ELSEWHERE: number[] = [Form.gnuRefAlt, Form.gnuStrpAlt, Form.refSup4, Form.refSup8, Form.strpSup];
const NOT_NUMBERS: number[] = [
  Form.block,
  Form.block1,
  Form.block2,
  Form.block4,
  Form.exprloc,
  Form.string,
  Form.data16,
];

/** The answer lies in a file or section that is not read. */
export class OutOfReach extends Error {}

/** One of DWARF's debugging information entries. Its values are read when asked for. */
export interface Entry extends Abbreviation {
  unit: Unit;
  offset: number;
  valuesAt: number;
}

interface Value {
  form: number;
  at: number;
  constant: number;
}

/** The entries of an image's `.debug_info`. */
export class Entries {
  readonly units: Unit[];
  private readonly info: View;
  readonly budget: Budget;
  private readonly sections = new Map<string, View>();
  private readonly signatures = new Map<bigint, number>();

  constructor(private readonly image: Image) {
    this.info = this.section('info');
    const abbreviations = this.section('abbrev');
    this.budget = new Budget(4 * (this.info.length + abbreviations.length));
    this.units = readUnits(this.info, abbreviations, this.budget);
    for (const { type } of this.units) if (type) this.signatures.set(type.signature, type.offset);
  }

  section(name: string): View {
    let view = this.sections.get(name);
    if (!view) {
      view = new View(
        this.image.debug.section(name) ?? Buffer.alloc(0),
        `section .debug_${name}`,
        this.image,
      );
      this.sections.set(name, view);
    }
    return view;
  }

  at(offset: number): Entry {
    const unit = lastAtOrBefore(this.units, (each) => each.start <= offset);
    const entry =
      unit && offset >= unit.root && offset < unit.end && this.read(unit, new Cursor(this.info, offset));
    if (!entry) throw corrupt(`a reference in ${this.info.what} leads to no entry`);
    return entry;
  }

  /** Visits an entry, at depth 0, and everything below it. */
  walk({ unit, offset }: Entry, visit: (entry: Entry, depth: number) => void): void {
    const cursor = new Cursor(this.info, offset);
    let depth = 0;
    do {
      const entry = this.read(unit, cursor);
      if (!entry) depth--;
      else {
        visit(entry, depth);
        if (entry.size !== undefined) cursor.at += entry.size;
        else for (const { form } of entry.attributes) skipValue(cursor, resolved(cursor, form), unit);
        if (entry.hasChildren) depth++;
      }
    } while (depth > 0 && cursor.at < unit.end);
    this.budget.spend(cursor.at - offset, this.info.what);
  }

  has(entry: Entry, attribute: number): boolean {
    return entry.attributes.some(({ name }) => name === attribute);
  }

  number(entry: Entry, attribute: number): number | undefined {
    const value = this.find(entry, attribute);
    return value && !NOT_NUMBERS.includes(value.form) && !isReference(value.form)
      ? this.numberOf(value, entry.unit)
      : undefined;
  }

  /** As `number`, but an index into the table of range lists is turned into an offset. */
  rangesOffset(entry: Entry): number | undefined {
    const index = this.number(entry, Attribute.ranges);
    if (index === undefined || this.find(entry, Attribute.ranges)?.form !== Form.rnglistx) return index;
    const { offsetSize } = entry.unit;
    const base = this.baseOf(entry.unit, Attribute.rangeListsBase);
    return base + Number(this.section('rnglists').big(base + index * offsetSize, offsetSize));
  }

  address(entry: Entry, attribute: number): bigint | undefined {
    const value = this.find(entry, attribute);
    if (!value) return undefined;
    const { unit } = entry;
    return value.form === Form.addr
      ? this.info.big(value.at, unit.addressSize)
      : this.indexedAddress(unit, this.numberOf(value, unit));
  }

  indexedAddress(unit: Unit, index: number): bigint {
    return this.section('addr').big(
      this.baseOf(unit, Attribute.addressBase) + index * unit.addressSize,
      unit.addressSize,
    );
  }

  reference(entry: Entry, attribute: number): Entry | undefined {
    const value = this.find(entry, attribute);
    if (!value) return undefined;
    if (value.form !== Form.refSig8)
      return this.at(this.numberOf(value, entry.unit) + (value.form === Form.refAddr ? 0 : entry.unit.start));
    const offset = this.signatures.get(this.info.u64(value.at));
    if (offset === undefined) throw new OutOfReach('its types are in .debug_types');
    return this.at(offset);
  }

  name(entry: Entry): string | undefined {
    const value = this.find(entry, Attribute.name);
    if (!value) return undefined;
    if (value.form === Form.string) return escapeText(this.budget.string(this.info, value.at));
    const { unit } = entry;
    let offset = this.numberOf(value, unit);
    if (value.form !== Form.strp && value.form !== Form.lineStrp) {
      const at = this.baseOf(unit, Attribute.stringOffsetsBase) + offset * unit.offsetSize;
      offset = Number(this.section('str_offsets').big(at, unit.offsetSize));
    }
    return escapeText(
      this.budget.string(this.section(value.form === Form.lineStrp ? 'line_str' : 'str'), offset),
    );
  }

  private read(unit: Unit, cursor: Cursor): Entry | undefined {
    const offset = cursor.at;
    const code = cursor.uleb();
    if (code === 0) return undefined;
    const abbreviation = unit.abbreviations.get(code);
    if (!abbreviation) throw corrupt(`an entry of ${this.info.what} has no abbreviation`);
    const { tag, hasChildren, attributes, size } = abbreviation;
    this.budget.spend(attributes.length, this.info.what);
    return { tag, hasChildren, attributes, size, unit, offset, valuesAt: cursor.at };
  }

  private find(entry: Entry, attribute: number): Value | undefined {
    if (!this.has(entry, attribute)) return undefined;
    const cursor = new Cursor(this.info, entry.valuesAt);
    for (const { name, form: declared, constant } of entry.attributes) {
      const form = resolved(cursor, declared);
      if (name !== attribute) skipValue(cursor, form, entry.unit);
      else if (ELSEWHERE.includes(form)) throw new OutOfReach('part of it is in a shared file (dwz)');
      else {
        this.budget.spend(cursor.at - entry.valuesAt, this.info.what);
        return { form, at: cursor.at, constant };
      }
    }
    return undefined;
  }

  private numberOf({ form, at, constant }: Value, unit: Unit): number {
    const size = sizeOf(form, unit);
    const cursor = new Cursor(this.info, at);
    if (size > 8) throw corrupt(`a number in ${this.info.what} is too large`);
    if (size >= 0) return size === 0 ? constant : cursor.unsigned(size);
    return form === Form.sdata ? Number(cursor.bigSleb()) : cursor.uleb();
  }

  private baseOf(unit: Unit, attribute: number): number {
    return this.number(this.at(unit.root), attribute) ?? 0;
  }
}

function resolved(cursor: Cursor, form: number): number {
  return form === Form.indirect ? cursor.uleb() : form;
}

function isReference(form: number): boolean {
  return form >= Form.refAddr && form <= Form.refUdata;
}
