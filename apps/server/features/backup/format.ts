// The backup file, as docs/reference/formats.md specifies it: gzip around lines of JSON, some followed by rows.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { Refusal } from '../../base/refusal.js';

export const FORMAT = 'lucerna-backup';
export const FORMAT_VERSION = 1;

const MAX_LINE_BYTES = 1 << 20;
/** Rows are cut into blocks of at most this size, anywhere. */
const MAX_BLOCK_BYTES = 1 << 20;

const opening = z.object({ format: z.literal(FORMAT), version: z.int() });
const header = opening.extend({
  time: z.iso.datetime(),
  lucerna: z.string(),
  postgres: z.string(),
  migrations: z.array(z.string()).min(1),
  /** Absent if the chain is empty. */
  checkpoint: z.string().optional(),
});
const line = z.discriminatedUnion('type', [
  z.object({ type: z.literal('table'), name: z.string(), columns: z.array(z.string()) }),
  z.object({ type: z.literal('rows'), bytes: z.int().min(1).max(MAX_BLOCK_BYTES) }),
  z.object({ type: z.literal('sequence'), name: z.string(), value: z.string(), called: z.boolean() }),
  z.object({ type: z.literal('end'), sha256: z.string() }),
]);

export type Header = z.infer<typeof header>;
export type Part = Extract<z.infer<typeof line>, { type: 'table' | 'sequence' }> | Rows;
/** A piece of the last table's COPY text. */
type Rows = { type: 'rows'; data: Buffer };

const toLine = (value: object) => Buffer.from(`${JSON.stringify(value)}\n`);

/** The file's bytes before compression. */
export async function* encodeBackup(first: Header, parts: AsyncIterable<Part>): AsyncGenerator<Buffer> {
  const digest = createHash('sha256');
  const summed = (bytes: Buffer) => (digest.update(bytes), bytes);
  yield summed(toLine(first));
  for await (const part of parts) {
    if (part.type !== 'rows') yield summed(toLine(part));
    for (let at = 0; part.type === 'rows' && at < part.data.length; at += MAX_BLOCK_BYTES) {
      const block = part.data.subarray(at, at + MAX_BLOCK_BYTES);
      yield summed(Buffer.concat([toLine({ type: 'rows', bytes: block.length }), block]));
    }
  }
  yield toLine({ type: 'end', sha256: digest.digest('hex') });
}

/** Why the bytes are no whole backup. It completes "the file ...". */
export class Unsound extends Error {}

/** Reads what `encodeBackup` wrote. Nothing that it gives is proven until `parts` has ended. */
export class BackupDecoder {
  private readonly digest = createHash('sha256');
  private unread: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  async header(): Promise<Header> {
    const json = await this.json();
    const { version } = opening.safeParse(json).data ?? {};
    if (version === undefined) throw new Unsound('is not a Lucerna backup');
    if (version > FORMAT_VERSION) throw fromNewerRelease(`its format is version ${version}`);
    return understood(header.safeParse(json).data);
  }

  async *parts(): AsyncGenerator<Part, undefined> {
    for (;;) {
      const sha256 = this.digest.copy().digest('hex');
      const next = understood(line.safeParse(await this.json()).data);
      if (next.type === 'rows') yield { type: 'rows', data: await this.take(next.bytes) };
      else if (next.type !== 'end') yield next;
      else if (next.sha256 !== sha256) throw new Unsound('is damaged: its checksum is wrong');
      else break;
    }
    if (this.unread.length > 0 || !(await this.chunks.next()).done) {
      throw new Unsound('is damaged: it goes on after its end');
    }
  }

  private async json(): Promise<unknown> {
    while (!this.unread.includes('\n')) {
      if (this.unread.length > MAX_LINE_BYTES) return undefined;
      await this.readMore();
    }
    const bytes = await this.take(this.unread.indexOf('\n') + 1);
    try {
      return JSON.parse(bytes.toString());
    } catch {
      return undefined;
    }
  }

  private async take(length: number): Promise<Buffer> {
    while (this.unread.length < length) await this.readMore();
    const bytes = this.unread.subarray(0, length);
    this.unread = this.unread.subarray(length);
    this.digest.update(bytes);
    return bytes;
  }

  private async readMore(): Promise<void> {
    const next = await this.chunks.next();
    if (next.done) throw new Unsound('is cut short');
    this.unread = Buffer.concat([this.unread, next.value]);
  }
}

function understood<Line>(parsed: Line | undefined): Line {
  if (parsed === undefined) throw new Unsound('is damaged: it holds a line that no backup has');
  return parsed;
}

export function fromNewerRelease(sign: string): Refusal {
  return new Refusal('conflict', `the backup is from a newer Lucerna (${sign}); upgrade Lucerna`);
}
