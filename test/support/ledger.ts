// The clients' own record of what they pushed and were told, to hold a server to after a fault.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { PullRequest, PushedFunction } from '#api/generated/lucerna/v1/records.js';
import { LuminaClient } from '#lumina';
import { Connection } from '../../apps/server/store/database/pool.js';
import { lcFor } from './lc.js';
import { newFunction } from './lumina.js';
import { pushHeader, recordsClient } from './records.js';
import type { TestServer } from './server.js';

export const pushDoors = ['grpc', 'lumina'] as const;
export const patiently = { timeout: 90_000, interval: 50 };
/** More than the server stores in one batch, so that half of it could be left behind. */
export const LARGE_PUSH = 2100;

type Door = (typeof pushDoors)[number];
export type Entry = ReturnType<Ledger['enter']>;

export class Ledger {
  readonly entries: Entry[] = [];

  /** A push of new functions from a new input file, for a test that sends it itself. */
  enter(door: Door, size: number) {
    const inputMd5 = randomBytes(16);
    const functions = Array.from({ length: size }, (_, i) =>
      newFunction(`step_${i}_of_${inputMd5.toString('hex')}`),
    );
    const entry = { door, inputMd5, functions, acknowledged: false, error: undefined as string | undefined };
    this.entries.push(entry);
    return entry;
  }

  /** Pushes on a new connection. A failure is not thrown, but kept in the entry. */
  async push(server: TestServer, door: Door, size = 20) {
    const entry = this.enter(door, size);
    await senders[door](server, entry).then(
      () => (entry.acknowledged = true),
      (error) => (entry.error = error.message),
    );
    return entry;
  }

  /** Two clients on each door of each server push, through restarts too, until the function returned is called. */
  keepPushing(...servers: TestServer[]) {
    let going = true;
    const client = async (server: TestServer, door: Door, size: number) => {
      // The pauses keep down what there is to check, while a restart or a slow client takes its time.
      while (going) await sleep((await this.push(server, door, size)).acknowledged ? 50 + size / 3 : 500);
    };
    const clients = servers.flatMap((server) =>
      pushDoors.flatMap((door) => [client(server, door, 20), client(server, door, LARGE_PUSH)]),
    );
    const stop = async () => {
      going = false;
      await Promise.all(clients);
    };
    onTestFinished(stop);
    return stop;
  }

  /** Waits until each door has acknowledged `count` pushes that began after this call. */
  async progress(count = 3) {
    const from = this.entries.length;
    await vi.waitFor(() => {
      for (const door of pushDoors) {
        const since = this.entries.slice(from).filter((entry) => entry.door === door);
        const acknowledged = since.filter((entry) => entry.acknowledged);
        expect(acknowledged.length, since.findLast(({ error }) => error)?.error).toBeGreaterThanOrEqual(
          count,
        );
      }
    }, patiently);
  }

  /**
   * Every acknowledged push is served and in the history, every other is there whole or not at all, and
   * `lc audit verify` finds no break. Gives the entries that are stored.
   */
  async check(server: TestServer) {
    expect(this.entries.some((entry) => entry.acknowledged)).toBe(true);
    const stored: Entry[] = [];
    const records = recordsClient(server);
    const database = new Connection({ connectionString: server.databaseUrl });
    await database.connect();
    try {
      for (const entry of this.entries) {
        const found = { served: await countPulled(records, entry), ...(await countHistory(database, entry)) };
        const size = entry.acknowledged || found.pushes > 0 ? entry.functions.length : 0;
        expect(found, entry.error).toEqual({ served: size, changes: size, pushes: Math.sign(size) });
        if (size > 0) stored.push(entry);
      }
    } finally {
      records.close();
      await database.end();
    }
    expect(await lcFor(server).ok('audit', 'verify')).toContain('Intact');
    return stored;
  }
}

/** An entry as one message of a gRPC push. */
export function pushMessage({ inputMd5, functions }: Entry) {
  return {
    header: pushHeader({ inputMd5 }),
    functions: functions.map(({ hash, address, record }) =>
      PushedFunction.create({ hash, address, raw: record }),
    ),
    last: true,
  };
}

const senders = {
  async grpc(server: TestServer, entry: Entry) {
    const records = recordsClient(server);
    await records.rpc.push([pushMessage(entry)]).finally(records.close);
  },
  async lumina(server: TestServer, { functions, inputMd5 }: Entry) {
    const client = await LuminaClient.connect('127.0.0.1', server.ports.lumina);
    try {
      await client.hello({ user: 'admin', password: server.adminPassword });
      await client.push(functions, { inputMd5 });
    } finally {
      client.close();
    }
  },
};

/** How many of an entry's functions a pull gives under their own names. */
export function countServed(server: TestServer, entry: Entry) {
  const records = recordsClient(server);
  return countPulled(records, entry).finally(records.close);
}

async function countPulled(records: ReturnType<typeof recordsClient>, { functions }: Entry) {
  const request = PullRequest.create({ hashes: functions.map(({ hash }) => hash) });
  const pulled = await records.rpc.pull(request);
  const names = new Map(pulled.functions.map(({ hash, metadata }) => [hash.toString('hex'), metadata?.name]));
  return functions.filter(({ hash, record }) => names.get(hash.toString('hex')) === String(record.name))
    .length;
}

async function countHistory(database: Connection, { inputMd5, functions }: Entry) {
  const { rows } = await database.query(
    `SELECT (SELECT count(*)::int FROM pushes WHERE input_md5 = $1) AS pushes,
            (SELECT count(*)::int FROM changes WHERE hash = ANY($2)) AS changes`,
    [inputMd5, functions.map(({ hash }) => hash)],
  );
  return rows[0] as { pushes: number; changes: number };
}
