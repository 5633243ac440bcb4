import pg from 'pg';
import { hangError, HangWatch } from './hang-watch.js';

const connectMilliseconds = 3_000;
const queueMilliseconds = 30_000;
const rollbackMilliseconds = 2_000;

/** A connection that gives up promptly on a silent host, and whose loss fails its queries but not the process. */
export class Connection extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super({
      ...config,
      // The pool hides the password from spreading.
      password: config?.password,
      fallback_application_name: 'lucerna',
      connectionTimeoutMillis: connectMilliseconds,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    });
    this.on('error', () => {});
  }
}

const sessionSetUp = [
  // A push is acknowledged only once it is durable, whatever the database's default.
  `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`,
  // Our queries probe by key. Their estimates can be high, and compiling takes longer than running them.
  'SET jit = off',
  // By default, a server whose machine lost power would keep its locks for over two hours.
  'SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4',
].join(';');

export function createPool(url: string, connections: number): pg.Pool {
  const pool = new pg.Pool({
    Client: class extends Connection {
      // Or each request in the pool's queue would wait out a timeout of its own.
      override connect(): Promise<pg.Client>;
      override connect(done: (error: Error) => void): void;
      override connect(done?: (error: Error) => void): Promise<pg.Client> | void {
        if (!done) return super.connect();
        if (watch.hung) return void setImmediate(done, hangError());
        watch.add(this);
        super.connect(done);
      }
    },
    connectionString: url,
    max: connections,
    connectionTimeoutMillis: queueMilliseconds,
    idleTimeoutMillis: 60_000,
    // oxlint-disable-next-line typescript/no-misused-promises -- the pool awaits it, though its types do not say so
    onConnect: (client) => client.query(sessionSetUp),
  });
  const watch: HangWatch = new HangWatch(pool, () => answers(url));
  // The pool drops an idle connection that dies, and the next request opens another.
  return pool.on('error', () => {});
}

/** A refusal, such as of one connection too many, is an answer too. */
async function answers(url: string): Promise<boolean> {
  const probe = new Connection({ connectionString: url, query_timeout: connectMilliseconds });
  try {
    await probe.connect();
    await probe.query('SELECT');
    return true;
  } catch (error) {
    return error instanceof pg.DatabaseError;
  } finally {
    void probe.end();
  }
}

export async function inTransaction<T>(
  pool: pg.Pool,
  work: (client: pg.PoolClient) => Promise<T>,
  begin = 'BEGIN',
): Promise<T> {
  const client = await pool.connect();
  let lost: Error | undefined;
  const onLoss = (error: Error) => (lost ??= error);
  client.on('error', onLoss);
  let reusable = true;
  try {
    await client.query(begin);
    const result = await work(client);
    const { command } = await client.query('COMMIT');
    if (command !== 'COMMIT')
      throw new Error('a statement failed unnoticed, and its transaction was rolled back');
    return result;
  } catch (error) {
    const cause = lost ?? error;
    reusable = await rollBack(client);
    throw cause;
  } finally {
    client.off('error', onLoss).release(!reusable);
  }
}

/** A connection that was left in the middle of a COPY never answers. Closing it rolls back as well. */
function rollBack(client: pg.PoolClient): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, rollbackMilliseconds, false);
    client.query('ROLLBACK', (error: Error | null) => {
      clearTimeout(timer);
      resolve(!error);
    });
  });
}
