import { isDeepStrictEqual } from 'node:util';
import type pg from 'pg';
import type { PushPart } from '#api/generated/lucerna/v1/transfer.js';
import { Refusal } from '../../base/refusal.js';
import { hasUpload, readParts } from './uploads.repository.js';

/** As many as any push may have. */
const MOST_CHANGES = 5_000_000;

export interface Position {
  message: number;
  part: number;
}

/** The parts of an upload that make one push. Only a replay has several. */
export interface UploadedPush {
  first: PushPart;
  /** Reads them from the start each time, as they need not fit in memory. */
  parts(this: void): AsyncGenerator<PushPart>;
  /** Where the next push begins. */
  next: Position;
}

/** Reads an upload, with at most two of its messages in memory. */
export class Upload {
  private recent: { message: number; parts: PushPart[] }[] = [];

  constructor(
    private readonly pool: pg.Pool,
    private readonly job: { upload: string; file: string; messages: number },
  ) {}

  async demandKept(client: pg.ClientBase): Promise<void> {
    if (!(await hasUpload(client, this.job.upload))) throw this.gone();
  }

  async *pushes(from: Position): AsyncGenerator<UploadedPush> {
    for (let start = from; start.message < this.job.messages;) {
      const push = await this.pushAt(start);
      yield push;
      start = push.next;
    }
  }

  private async pushAt(start: Position): Promise<UploadedPush> {
    const { part: first, next: second } = await this.partAt(start);
    let [count, changes, next] = [1, first.replay?.changes.length ?? 0, second];
    while (first.replay && next.message < this.job.messages && changes < MOST_CHANGES) {
      const { part, next: after } = await this.partAt(next);
      if (!isDeepStrictEqual(withoutChanges(part), withoutChanges(first))) break;
      [count, changes, next] = [count + 1, changes + (part.replay?.changes.length ?? 0), after];
    }
    return { first, parts: () => this.parts(start, count), next };
  }

  private async *parts(start: Position, count: number): AsyncGenerator<PushPart> {
    for (let [i, at] = [0, start]; i < count; i++) {
      const { part, next } = await this.partAt(at);
      yield part;
      at = next;
    }
  }

  private async partAt({ message, part: index }: Position): Promise<{ part: PushPart; next: Position }> {
    let parts = this.recent.find((each) => each.message === message)?.parts;
    if (!parts) {
      parts = (await readParts(this.pool, this.job.upload, message)) ?? [];
      this.recent = [...this.recent.slice(-1), { message, parts }];
    }
    const part = parts[index];
    if (!part) throw this.gone();
    return {
      part,
      next: index + 1 < parts.length ? { message, part: index + 1 } : { message: message + 1, part: 0 },
    };
  }

  private gone(): Refusal {
    return new Refusal('not-found', `the upload of ${this.job.file} is gone; import the file again`);
  }
}

function withoutChanges(part: PushPart) {
  return { ...part, replay: part.replay && { ...part.replay, changes: [] } };
}
