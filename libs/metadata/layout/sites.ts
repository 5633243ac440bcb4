import { type ByteReader, DecodeError } from '../byte-reader.js';
import { ByteWriter } from '../byte-writer.js';
import { type Display, readDisplay, writeReference } from './display.js';

/** Where an instruction is: in which chunk of the function (0 is the main one), and how far into it. */
export interface Site {
  chunk: number;
  offset: number;
}

/** How the data of each site in a list is read and written. */
export interface SiteLayout<T> {
  read: (reader: ByteReader) => T;
  write: (writer: ByteWriter, data: T) => void;
}

export type Sited<T> = Site & { data: T };
export type Pair<T> = [T, T];

export const COMMENT: SiteLayout<Buffer> = {
  read: (reader) => reader.bytes('comment'),
  write: (writer, text) => writer.bytes(text),
};

/** The lines before an instruction, and those after it. */
export const EXTRA_COMMENTS: SiteLayout<Pair<Buffer>> = {
  read: (reader) => [reader.bytes('anterior comment'), reader.bytes('posterior comment')],
  write: (writer, [anterior, posterior]) => writer.bytes(anterior).bytes(posterior),
};

export const STACK_POINT: SiteLayout<bigint> = {
  read: (reader) => BigInt.asIntN(64, reader.ea('stack point')),
  write: (writer, delta) => writer.ea(delta),
};

export const OPERANDS: SiteLayout<Pair<Display>> = {
  read(reader) {
    const both = reader.byte('operand representations');
    return [readDisplay(reader, both & 0x0f), readDisplay(reader, both >> 4)];
  },
  write(writer, [first, second]) {
    writer.byte(first.code | (second.code << 4));
    writeReference(writer, first);
    writeReference(writer, second);
  },
};

/** Calls `visit` with the reader at each site's data, which `visit` must consume. */
export function forEachSite(reader: ByteReader, visit: (chunk: number, offset: number) => void): void {
  let chunk = 0;
  let offset = 0;
  let first = true;
  if (reader.remaining > 0) chunk = reader.dd('chunk');
  while (reader.remaining > 0) {
    const distance = reader.dd('distance');
    if (distance === 0 && !first) {
      chunk = reader.dd('chunk');
      offset = 0;
      first = true;
      continue;
    }
    offset += distance;
    if (offset > 0xffffffff) throw new DecodeError('distance', reader.offset, 'leads beyond 32 bits');
    first = false;
    visit(chunk, offset);
  }
}

export function readSites<T>(reader: ByteReader, layout: SiteLayout<T>): Sited<T>[] {
  const sites: Sited<T>[] = [];
  forEachSite(reader, (chunk, offset) => sites.push({ chunk, offset, data: layout.read(reader) }));
  return sites;
}

/** Writes the sites in the order of their places. */
export function writeSites<T>(sites: Sited<T>[], layout: SiteLayout<T>): Buffer {
  const writer = new ByteWriter();
  let previous: Site | undefined;
  for (const site of inOrder(sites) ? sites : sites.toSorted(compareSites)) {
    if (previous?.chunk === site.chunk && previous.offset < site.offset) {
      writer.dd(site.offset - previous.offset);
    } else {
      if (previous) writer.dd(0);
      writer.dd(site.chunk).dd(site.offset);
    }
    layout.write(writer, site.data);
    previous = site;
  }
  return writer.finish();
}

export function compareSites(a: Site, b: Site): number {
  return a.chunk - b.chunk || a.offset - b.offset;
}

/** Whether each site comes after the one before it. */
export function inOrder(sites: Site[]): boolean {
  let previous: Site | undefined;
  for (const site of sites) {
    if (previous && compareSites(previous, site) >= 0) return false;
    previous = site;
  }
  return true;
}

/** A site as people read it, such as `+0x1a` or `chunk 2 +0x4`. No two sites have the same. */
export function describeSite({ chunk, offset }: Site): string {
  return `${chunk === 0 ? '' : `chunk ${chunk} `}+0x${offset.toString(16)}`;
}
