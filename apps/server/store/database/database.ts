import { PrismaPg } from '@prisma/adapter-pg';
import type pg from 'pg';
import { Gauge } from 'prom-client';
import { demandRoom } from './embedded/disk-room.js';
import { PrismaClient } from './generated/client.js';
import { createPool, inTransaction } from './pool.js';
import { BEGIN_SNAPSHOT } from './snapshot.js';

/** PostgreSQL, through one pool. `asRefusal` tells its outages from faults of ours. */
export class Database {
  readonly pool: pg.Pool;
  readonly prisma: PrismaClient;

  /** @param url Also for those who need a connection of their own, such as the job queue. */
  constructor(
    readonly url: string,
    connections: number,
    private readonly embeddedIn?: string,
  ) {
    this.pool = createPool(url, connections);
    this.prisma = new PrismaClient({ adapter: new PrismaPg(this.pool) });
  }

  /** Commits if `work` returns, and rolls back if it throws. */
  transaction<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    return inTransaction(this.pool, work);
  }

  /** A transaction that writes nothing, and whose queries all see the database as the first of them did. */
  snapshot<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    return inTransaction(this.pool, work, BEGIN_SNAPSHOT);
  }

  /** Throws unless PostgreSQL answers. */
  async ping(): Promise<void> {
    await this.pool.query('SELECT');
  }

  /** Refuses before a large write if the embedded PostgreSQL's disk is nearly full, so that pulls can go on. */
  demandRoom(): void {
    if (this.embeddedIn !== undefined) demandRoom(this.embeddedIn);
  }

  connectionGauge(): Gauge {
    const { pool } = this;
    return new Gauge({
      name: 'lucerna_database_connections',
      help: "The pool's connections that are busy or idle, and the requests waiting for one.",
      labelNames: ['state'],
      registers: [],
      collect() {
        this.set({ state: 'busy' }, pool.totalCount - pool.idleCount);
        this.set({ state: 'idle' }, pool.idleCount);
        this.set({ state: 'waiting' }, pool.waitingCount);
      },
    });
  }

  async close(): Promise<void> {
    await this.prisma.$disconnect();
    await this.pool.end();
  }
}
