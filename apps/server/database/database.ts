import { PrismaPg } from '@prisma/adapter-pg';
import type pg from 'pg';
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
  ) {
    this.pool = createPool(url, connections);
    this.prisma = new PrismaClient({ adapter: new PrismaPg(this.pool) });
  }

  /** Commits if `work` returns, and rolls back if it throws. */
  transaction<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    return inTransaction(this.pool, work);
  }

  async close(): Promise<void> {
    await this.prisma.$disconnect();
    await this.pool.end();
  }
}
