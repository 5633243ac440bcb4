import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';

const lookMilliseconds = 1_000;
/** One can be missed because this process was too busy to read the answer. */
const missedProbes = 2;

interface Bytes {
  /** At the last look. */
  received: number;
  /** Sent, when the connection last had all its answers. */
  answered?: number;
}

/**
 * Tells a PostgreSQL that hangs from one that works on a long statement, which a limit on statements could not.
 * When a pool waits and hears nothing, a new connection probes. If that is not answered either, the pool's
 * connections are cut, which fails their requests, and `hung` holds until a probe is answered.
 */
export class HangWatch {
  hung = false;
  private readonly clients = new Map<pg.Client, Bytes>();

  constructor(
    private readonly pool: pg.Pool,
    private readonly answers: () => Promise<boolean>,
  ) {
    void this.watch();
  }

  add(client: pg.Client): void {
    const bytes: Bytes = { received: 0 };
    this.clients.set(client, bytes);
    client.on('drain', () => (bytes.answered = socketOf(client).bytesWritten));
    client.once('end', () => this.clients.delete(client));
  }

  private async watch(): Promise<void> {
    while (!this.pool.ending) {
      await this.look();
      await sleep(lookMilliseconds, undefined, { ref: false });
    }
  }

  private async look(): Promise<void> {
    if (!this.hung && (this.heard() || !this.waits())) return;
    for (let missed = 0; missed < missedProbes; missed++) {
      if ((await this.answers()) || this.heard()) return void (this.hung = false);
    }
    this.hung = true;
    for (const client of this.clients.keys()) socketOf(client).destroy(hangError());
  }

  /** A connection that is only held, such as one that listens, waits for nothing. */
  private waits(): boolean {
    if (this.pool.idleCount === this.pool.totalCount) return false;
    return [...this.clients].some(([client, { answered }]) => socketOf(client).bytesWritten !== answered);
  }

  private heard(): boolean {
    let heard = false;
    for (const [client, bytes] of this.clients) {
      const { bytesRead } = socketOf(client);
      heard ||= bytesRead !== bytes.received;
      bytes.received = bytesRead;
    }
    return heard;
  }
}

function socketOf(client: pg.Client): Socket {
  return client.connection.stream as Socket;
}

export function hangError(): Error {
  return Object.assign(new Error('PostgreSQL does not answer'), { code: 'ETIMEDOUT' });
}
