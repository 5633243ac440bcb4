import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';

const lookMilliseconds = 1_000;
/** One can be missed because this process was too busy to read the answer. */
const missedProbes = 2;

/**
 * Tells a PostgreSQL that hangs from one that works on a long statement, which a limit on statements could not.
 * When a pool waits and hears nothing, a new connection probes. If that is not answered either, the pool's
 * connections are cut, which fails their requests, and `hung` holds until a probe is answered.
 */
export class HangWatch {
  hung = false;
  /** The bytes that each had received at the last look. */
  private readonly clients = new Map<pg.Client, number>();

  constructor(
    private readonly pool: pg.Pool,
    private readonly answers: () => Promise<boolean>,
  ) {
    void this.watch();
  }

  add(client: pg.Client): void {
    this.clients.set(client, 0);
    client.once('end', () => this.clients.delete(client));
  }

  private async watch(): Promise<void> {
    while (!this.pool.ending) {
      await this.look();
      await sleep(lookMilliseconds, undefined, { ref: false });
    }
  }

  private async look(): Promise<void> {
    if (!this.hung && (this.heard() || this.pool.idleCount === this.pool.totalCount)) return;
    for (let missed = 0; missed < missedProbes; missed++) {
      if ((await this.answers()) || this.heard()) return void (this.hung = false);
    }
    this.hung = true;
    for (const client of this.clients.keys()) client.connection.stream.destroy(hangError());
  }

  private heard(): boolean {
    let heard = false;
    for (const [client, before] of this.clients) {
      const { bytesRead } = client.connection.stream as Socket;
      heard ||= bytesRead !== before;
      this.clients.set(client, bytesRead);
    }
    return heard;
  }
}

export function hangError(): Error {
  return Object.assign(new Error('PostgreSQL does not answer'), { code: 'ETIMEDOUT' });
}
