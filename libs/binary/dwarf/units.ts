import { corrupt, unsupported } from '../binary-error.js';
import type { Budget } from '../budget.js';
import { Cursor } from '../cursor.js';
import type { View } from '../view.js';
import { Form } from './codes.js';
import { sizeOf, type Widths } from './forms.js';

const UnitType = { type: 2, skeleton: 4, split: 5, splitType: 6 };
const MOST_ATTRIBUTES = 256;

export interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  attributes: { name: number; form: number; constant: number }[];
  /** Of all its values, if that is always the same. */
  size?: number;
}

export interface Unit extends Widths {
  start: number;
  /** Where its first entry is. */
  root: number;
  end: number;
  abbreviations: Map<number, Abbreviation>;
  /** For a unit that holds one type: its signature, and where it is. */
  type?: { signature: bigint; offset: number };
}

export function readUnits(info: View, abbreviations: View, budget: Budget): Unit[] {
  const units: Unit[] = [];
  const tables = new Map<string, Unit['abbreviations']>();
  const cursor = new Cursor(info);
  while (info.holds(cursor.at, 11)) {
    const start = cursor.at;
    const short = cursor.unsigned(4);
    const offsetSize = short === 0xffffffff ? 8 : 4;
    const length = offsetSize === 8 ? cursor.unsigned(8) : short;
    if (length === 0) continue;
    if (!info.holds(cursor.at, length)) throw corrupt(`a unit lies outside ${info.what}`);
    const end = cursor.at + length;
    const version = cursor.unsigned(2);
    if (version < 2 || version > 5) throw unsupported(`DWARF ${version}`);
    const kind = version === 5 ? cursor.u8() : 0;
    const early = version === 5 ? cursor.u8() : undefined;
    const tableAt = cursor.unsigned(offsetSize);
    const addressSize = early ?? cursor.u8();
    if (addressSize !== 4 && addressSize !== 8)
      throw corrupt(`a unit of ${info.what} has addresses of ${addressSize} bytes`);
    if (kind === UnitType.skeleton || kind === UnitType.split) cursor.at += 8;
    const holdsType = kind === UnitType.type || kind === UnitType.splitType;
    const type = holdsType
      ? { signature: cursor.big(8), offset: start + cursor.unsigned(offsetSize) }
      : undefined;
    const widths = { version, addressSize, offsetSize };
    const key = `${tableAt} ${version} ${addressSize} ${offsetSize}`;
    const table = tables.get(key) ?? readAbbreviations(new Cursor(abbreviations, tableAt), widths, budget);
    tables.set(key, table);
    units.push({ ...widths, start, root: cursor.at, end, abbreviations: table, type });
    cursor.at = end;
  }
  return units;
}

function readAbbreviations(cursor: Cursor, widths: Widths, budget: Budget): Unit['abbreviations'] {
  const table: Unit['abbreviations'] = new Map();
  const start = cursor.at;
  for (let code; !cursor.done && (code = cursor.uleb());) {
    const abbreviation: Abbreviation = {
      tag: cursor.uleb(),
      hasChildren: cursor.u8() !== 0,
      attributes: [],
      size: 0,
    };
    for (;;) {
      const [name, form] = [cursor.uleb(), cursor.uleb()];
      if (name === 0 && form === 0) break;
      const constant = form === Form.implicitConst ? Number(cursor.bigSleb()) : 1;
      if (abbreviation.attributes.push({ name, form, constant }) > MOST_ATTRIBUTES) {
        throw corrupt(`an entry of ${cursor.view.what} has over ${MOST_ATTRIBUTES} attributes`);
      }
      const size = sizeOf(form, widths);
      abbreviation.size = size < 0 || abbreviation.size === undefined ? undefined : abbreviation.size + size;
    }
    table.set(code, abbreviation);
  }
  // Parsed, a table takes many times its bytes.
  budget.spend((cursor.at - start) * 8, cursor.view.what);
  return table;
}
