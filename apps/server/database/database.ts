import { PrismaPg } from '@prisma/adapter-pg';
import type pg from 'pg';
import { demandRoom } from './embedded/disk-room.js';
import { PrismaClient } from './generated/client.js';
import { createPool, inTransaction } from './pool.js';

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

  /** Refuses before a large write if the embedded PostgreSQL's disk is nearly full, so that pulls can go on. */
  demandRoom(): void {
    if (this.embeddedIn !== undefined) demandRoom(this.embeddedIn);
  }

  async close(): Promise<void> {
    await this.prisma.$disconnect();
    await this.pool.end();
  }
}
