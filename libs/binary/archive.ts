import { BinaryError, corrupt } from './binary-error.js';
import { Budget } from './budget.js';
import { BIG_ENDIAN, LITTLE_ENDIAN, View, WHOLE_FILE } from './view.js';

export const ARCHIVE_MAGIC = '!<arch>\n';
const HEADER_SIZE = 60;

export interface Archive {
  members: { name: string; bytes: Buffer }[];
  /** Whether any member defines a symbol, by its name in the file. Only BSD's index is read, for Mach-O. */
  defines: (symbol: Buffer) => boolean;
}

/** A static library as GNU, BSD, Apple or Microsoft write it. */
export function readArchive(bytes: Buffer): Archive {
  const file = new View(bytes, WHOLE_FILE, BIG_ENDIAN);
  const budget = new Budget(bytes.length);
  const members: Archive['members'] = [];
  let longNames = '';
  let defined = new Set<string>();
  for (let at = ARCHIVE_MAGIC.length; at < bytes.length;) {
    const header = file.part(at, HEADER_SIZE, "a member's header").bytes.toString('latin1');
    const size = header.slice(48, 58).trim();
    if (!header.endsWith('`\n') || !/^\d+$/.test(size))
      throw corrupt(`the archive has no member's header at byte ${at}`);
    let body = file.part(at + HEADER_SIZE, Number(size), 'a member of the archive');
    at += HEADER_SIZE + body.length + (body.length % 2);

    let name = header.slice(0, 16).trimEnd();
    if (/^#1\/\d+$/.test(name)) {
      const field = body.part(0, Number(name.slice(3)), 'its name');
      name = field.bytes.toString('latin1').split('\0', 1)[0]!;
      body = body.from(field.length, body.what);
    } else if (/^\/\d+$/.test(name)) {
      name = longName(longNames, Number(name.slice(1)));
      budget.spend(name.length, 'the table of long names');
    } else if (name.startsWith('/')) {
      if (name === '//') longNames = body.bytes.toString('latin1');
      continue;
    }
    if (name.startsWith('__.SYMDEF')) defined = namesOfIndex(body.bytes, name.includes('_64') ? 8 : 4);
    else members.push({ name: Buffer.from(name.replace(/\/$/, ''), 'latin1').toString(), bytes: body.bytes });
  }
  if (members.length === 0) throw new BinaryError('empty', 'the archive has no members');
  return { members, defines: (symbol) => defined.has(symbol.toString('latin1')) };
}

function longName(table: string, at: number): string {
  if (at >= table.length) throw corrupt("a member's name lies outside the table of long names");
  let end = at;
  while (end < table.length && table[end] !== '\n' && table[end] !== '\0') end++;
  return table.slice(at, end);
}

/** The index is only a hint, and an unreadable one gives no names. */
function namesOfIndex(bytes: Buffer, word: 4 | 8): Set<string> {
  const index = new View(bytes, 'the index', { ...LITTLE_ENDIAN, pointerSize: word });
  const names = index.holds(0, word) ? index.size(0) + 2 * word : bytes.length;
  return new Set(bytes.subarray(names).toString('latin1').split('\0'));
}
