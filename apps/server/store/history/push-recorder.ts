import type pg from 'pg';
import { appendEvent } from '../chain/append-event.js';
import { PushDigest } from '../chain/digests.js';
import type { Change } from '../pushes/change.js';
import { noCounts, type Push, type PushHeader } from '../pushes/push.js';
import { insertChanges, insertPush, nextPushId } from './write-push.js';

/** Writes one push into the history and the audit chain, within the caller's transaction. */
export class PushRecorder {
  readonly counts = noCounts();
  private readonly digest = new PushDigest();
  private firstChange?: number;
  private lastChange?: number;

  private constructor(
    private readonly client: pg.ClientBase,
    readonly header: PushHeader,
    readonly id: number,
  ) {}

  static async begin(client: pg.ClientBase, header: PushHeader): Promise<PushRecorder> {
    return new PushRecorder(client, header, await nextPushId(client));
  }

  /** Takes changes in the order of their ids. */
  async add(changes: readonly Change[]): Promise<void> {
    this.firstChange ??= changes[0]?.id;
    this.lastChange = changes.at(-1)?.id ?? this.lastChange;
    for (const { outcome } of changes) this.counts[outcome]++;
    await insertChanges(this.client, this.id, changes, () => this.digest.add(changes));
  }

  /** Gives the id of the push's event. The commit must come next. */
  async finish(): Promise<number> {
    const { id, header, counts, firstChange, lastChange } = this;
    const { time = new Date(), origin = '' } = header;
    const push: Push = { ...header, time, origin, id, counts, firstChange, lastChange };
    await insertPush(this.client, push);
    return appendEvent(this.client, 'push', id, this.digest.finish(push));
  }
}
