import pg from 'pg';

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

export function createPool(url: string, connections: number): pg.Pool {
  const pool = new pg.Pool({
    Client: Connection,
    connectionString: url,
    max: connections,
    connectionTimeoutMillis: queueMilliseconds,
    idleTimeoutMillis: 60_000,
    // A push is acknowledged only once it is durable, whatever the database's default.
    // oxlint-disable-next-line typescript/no-misused-promises -- the pool awaits it, though its types do not say so
    onConnect: (client) =>
      client.query(
        `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`,
      ),
  });
  // The pool drops an idle connection that dies, and the next request opens another.
  return pool.on('error', () => {});
}

export async function inTransaction<T>(
  pool: pg.Pool,
  work: (client: pg.PoolClient) => Promise<T>,
): Promise<T> {
  const client = await pool.connect();
  let lost: Error | undefined;
  const onLoss = (error: Error) => (lost ??= error);
  client.on('error', onLoss);
  let reusable = true;
  try {
    await client.query('BEGIN');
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
