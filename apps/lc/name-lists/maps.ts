// The .map files of IDA and of the linkers of Microsoft, GNU, LLVM and Apple.
import { type Layout, type ListedName, NameListError } from './listed-name.js';

const SEGMENT = /^\s*([\da-f]+):([\da-f]+)\s+[\da-f]+H\s+(\S+)/i;
const PUBLIC = /^\s*([\da-f]+):([\da-f]+)\s+(\S.*)$/i;
const MICROSOFT_TAIL = /^(\S+)\s+([\da-f]{8,16})\s/i;

export function readMap(lines: string[], layout: Layout): ListedName[] | undefined {
  const after = (title: RegExp) => {
    const index = lines.findIndex((line) => title.test(line));
    return index < 0 ? undefined : lines.slice(index + 1);
  };
  const publics = after(/^\s*Address\s+Publics by (Value|Name)/i);
  if (publics) return readPublics(publics, segmentStarts(lines, layout), layout);
  return (
    after(/^Linker script and memory map/i)?.flatMap(
      symbol(/^\s+0x([\da-f]+)\s+(?!0x|\(size|PROVIDE|\[!)([^=\s][^=]*)$/i),
    ) ??
    after(/^\s*VMA\s+LMA\s+Size\s+Align/i)?.flatMap(symbol(/^\s*([\da-f]+)(?: +[\da-f]+){3} {17}(\S.*)$/i)) ??
    after(/^Address\s+Size\s+Align/i)?.flatMap(
      symbol(/^([\da-f]+)(?: +[\da-f]+){2} {17}(\S.*)$/i, layout.base),
    ) ??
    after(/^# Symbols:/i)?.flatMap(symbol(/^0x([\da-f]+)\s+(?:0x[\da-f]+\s+)?\[ *\d+\] _?(\S.*)$/i))
  );
}

function symbol(pattern: RegExp, base = 0n): (line: string) => ListedName[] {
  return (line) => {
    const [, address, name] = pattern.exec(line) ?? [];
    return address && name ? [{ address: base + BigInt(`0x${address}`), name: name.trim() }] : [];
  };
}

/** Where each numbered segment's offsets count from, found through the name of its first section. */
function segmentStarts(lines: string[], { sections }: Layout): Map<number, bigint> {
  const starts = new Map<number, bigint>();
  for (const line of lines) {
    const [, segment, offset, name] = SEGMENT.exec(line) ?? [];
    const section = name && sections.find((candidate) => candidate.name === name.split('$')[0]);
    if (!segment || !section || starts.has(parseInt(segment, 16))) continue;
    starts.set(parseInt(segment, 16), section.address - BigInt(`0x${offset}`));
  }
  return starts;
}

function readPublics(lines: string[], starts: Map<number, bigint>, { sections }: Layout): ListedName[] {
  const names = lines.flatMap((line): ListedName[] => {
    const [, segment, digits, rest] = PUBLIC.exec(line) ?? [];
    if (!segment || !rest) return [];
    const [, name, absolute] = MICROSOFT_TAIL.exec(rest) ?? [];
    if (name) return [{ address: BigInt(`0x${absolute}`), name }];
    const [number, offset] = [parseInt(segment, 16), BigInt(`0x${digits}`)];
    // Without a table of segments, they are the sections in order, as in a PE file.
    const start = starts.size > 0 ? starts.get(number) : sections[number - 1]?.address;
    const section = sections.find(({ address }) => address === start);
    const isAbsolute = number === 0 || (section && offset >= section.size && offset >= section.address);
    if (isAbsolute) return [{ address: offset, name: rest.trim() }];
    return start === undefined ? [] : [{ address: start + offset, name: rest.trim() }];
  });
  if (names.length > 0 || !lines.some((line) => PUBLIC.test(line))) return names;
  throw new NameListError("its segments are not among the file's sections; is it the map of another file?");
}
