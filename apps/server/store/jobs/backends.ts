// BullMQ on PostgreSQL or on Redis. It takes time and memory to load, so only `JobQueue` imports this, when it must.
import {
  assertSchemaCompatibility,
  type BackendFactory,
  createPostgresBackend,
  createRedisBackend,
  type IQueueBackend,
  type Job,
  LATEST_SCHEMA_VERSION,
  type Processor,
  Queue,
  runMigrations,
  SchemaMigrationRequiredError,
  Worker,
} from 'bullmq';
import type { RedisOptions } from 'ioredis';
import type pg from 'pg';
import { createPool } from '../database/pool.js';

const QUEUE = 'lucerna';
/** BullMQ's own, which it demands of a pool that it did not make. */
const SCHEMA = 'bullmq';
const RECONNECT_MS = 1_000;

/** A job whose process died runs again once its lock has run out, and a worker has looked. */
const WORKER_OPTIONS = {
  autorun: false,
  lockDuration: 20_000,
  stalledInterval: 5_000,
  maxStalledCount: 5,
  // A new job wakes a worker, so this is only how often an idle one asks anyway, in seconds.
  drainDelay: 30,
  runRetryDelay: RECONNECT_MS,
};

const QUEUE_OPTIONS = {
  defaultJobOptions: {
    attempts: 5,
    backoff: { type: 'exponential', delay: 5_000 },
    removeOnComplete: 200,
    removeOnFail: 200,
  },
  streams: { events: { maxLen: 100 } },
};

export type StoredJob = Job<unknown, string>;
export type StoreQueue = Queue<unknown, string, string, unknown, string, string, IQueueBackend, unknown>;
export type StoreWorker = Worker<unknown, string, string, IQueueBackend, Job['progress'], unknown>;

export interface Store {
  queue: StoreQueue;
  /** It is connected, and starts with `resume`. */
  openWorker(process: Processor<unknown, string>, concurrency: number): Promise<StoreWorker>;
  close(): Promise<void>;
}

export async function openRedisStore(url: string): Promise<Store> {
  const options = { retryStrategy: () => RECONNECT_MS, connectTimeout: 3_000 } satisfies RedisOptions;
  // A request that was refused must not be carried out when Redis is back.
  const prompt = { enableOfflineQueue: false, maxRetriesPerRequest: 0 } satisfies RedisOptions;
  return open(createRedisBackend, { url, ...options, ...prompt }, { url, ...options });
}

export async function openPostgresStore(url: string): Promise<Store> {
  const pool = createPool(url, 4);
  // oxlint-disable-next-line typescript/no-misused-promises -- the pool awaits it, though its types do not say so
  pool.options.onConnect = (client) =>
    client.query(`SET search_path = ${SCHEMA}; SET synchronous_commit = on`);
  try {
    await migrate(pool);
    const store = await open(createPostgresBackend, pool, pool);
    return { ...store, close: () => store.close().then(() => pool.end()) };
  } catch (error) {
    await pool.end();
    throw error;
  }
}

/** Migrating at every start would demand the right to create a schema at every start. */
async function migrate(pool: pg.Pool): Promise<void> {
  const client = await pool.connect();
  try {
    const version = await assertSchemaCompatibility(client, SCHEMA).catch((error: unknown) => {
      if (error instanceof SchemaMigrationRequiredError) return 0;
      throw error;
    });
    if (version < LATEST_SCHEMA_VERSION) await runMigrations(client, SCHEMA);
  } finally {
    client.release();
  }
}

async function open<Connection>(
  factory: BackendFactory<IQueueBackend, Connection>,
  forQueue: NoInfer<Connection>,
  forWorker: NoInfer<Connection>,
): Promise<Store> {
  const backend = factory as BackendFactory<IQueueBackend, unknown>;
  const queue: StoreQueue = new Queue(QUEUE, { ...QUEUE_OPTIONS, connection: forQueue }, backend);
  await connect(queue, () => queue.close());
  return {
    queue,
    async openWorker(process, concurrency) {
      const options = { ...WORKER_OPTIONS, concurrency, connection: forWorker };
      const worker: StoreWorker = new Worker(QUEUE, process, options, backend);
      await connect(worker, () => worker.close(true));
      return worker;
    },
    close: () => queue.close(),
  };
}

interface Client {
  on(event: 'error', listener: (error: Error) => void): unknown;
  waitUntilReady(): Promise<unknown>;
}

/** BullMQ waits for Redis without end, and never tries PostgreSQL a second time. So a failure starts anew. */
async function connect(client: Client, close: () => Promise<void>) {
  try {
    await new Promise((resolve, reject) => {
      // The listener stays: without one, BullMQ prints every error.
      client.on('error', reject);
      client.waitUntilReady().then(resolve, reject);
    });
  } catch (error) {
    await close().catch(() => {});
    throw error;
  }
}
