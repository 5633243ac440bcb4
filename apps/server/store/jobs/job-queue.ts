import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Database } from '../database/database.js';
import { Refusal } from '../../base/refusal.js';
import { Settings } from '../../base/settings/settings.js';
import type { Store } from './backends.js';

const PATIENCE_MS = 10_000;
export const CLOSING_MS = 1_000;

/** The connection to the queue. It is opened when first used, and nothing but jobs ever waits for it. */
@Injectable()
export class JobQueue implements OnApplicationShutdown {
  /** Rises whenever the connection to Redis is lost. */
  losses = 0;
  private store?: Promise<Store>;

  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
  ) {}

  /** Refuses, as `unavailable`, if the queue fails or does not answer. */
  async use<T>(work: (store: Store) => Promise<T>): Promise<T> {
    try {
      return await within(PATIENCE_MS, this.open().then(work));
    } catch (cause) {
      if (cause instanceof Refusal) throw cause;
      const message = `cannot use the job queue on ${this.place}: ${reasonOf(cause)}`;
      throw new Refusal('unavailable', message, { cause });
    }
  }

  async onApplicationShutdown(): Promise<void> {
    const closed = this.store?.then((store) => store.close());
    await within(CLOSING_MS, closed).catch(() => {});
  }

  /** Without the password. */
  private get place(): string {
    const { redisUrl } = this.settings;
    if (!redisUrl) return 'PostgreSQL';
    return URL.canParse(redisUrl) ? `Redis at ${new URL(redisUrl).host}` : 'Redis';
  }

  private open(): Promise<Store> {
    const { redisUrl } = this.settings;
    return (this.store ??= import('./backends.js')
      .then((stores) =>
        redisUrl ? stores.openRedisStore(redisUrl) : stores.openPostgresStore(this.database.url),
      )
      .then((store) => {
        store.queue.on('ioredis:close', () => this.losses++);
        return store;
      })
      .catch((error: unknown) => {
        this.store = undefined;
        throw error;
      }));
  }
}

function reasonOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  // These are ioredis's words for it.
  if (/enableOfflineQueue|maxRetriesPerRequest/.test(message)) return 'the connection was lost';
  return message || String(code);
}

/** Gives up waiting. The work itself goes on. */
export function within<T>(milliseconds: number, work: Promise<T> | T): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('it does not answer')), milliseconds);
    void Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
