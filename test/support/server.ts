import { spawn, type SpawnOptions } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { urlOf } from '../../apps/server/store/database/embedded/endpoint.js';
import { isPostgresOf, readPidFile } from '../../apps/server/store/database/embedded/pid-file.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { bundled, copyPrepared, inheritedVariables } from './prepared.js';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));
export const lucernaScript = join(checkout, 'dist/apps/server/main.js');

/** The `command` that users run. It starts a second slower than its bundle. */
export const builtLucerna = [process.execPath, lucernaScript];

export interface LucernaOptions {
  /** `undefined` unsets a variable. */
  env?: Record<string, string | undefined>;
  /** What stands for `lucerna`; by default the bundle of this checkout's build. */
  command?: string[];
  spawn?: SpawnOptions;
}

export interface ServerOptions extends LucernaOptions {
  /**
   * By default a temporary folder, which `stop` removes. It begins as after a first start, unless the options
   * have a `command` or LUCERNA_ADMIN_PASSWORD: then it is empty.
   */
  dataDir?: string;
  args?: string[];
}

export type TestServer = Awaited<ReturnType<typeof startServer>>;

export function spawnLucerna(args: string[], options: LucernaOptions = {}) {
  // A hook on the loading of modules, such as `nextScore`, would see none in the bundle.
  const usual = options.env?.NODE_OPTIONS ? builtLucerna : bundled('lucerna');
  const [program, ...before] = options.command ?? usual;
  const env = { ...inheritedVariables(), ...options.env };
  const child = spawn(program, [...before, ...args], { ...options.spawn, env, stdio: 'pipe' });
  const seen = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (seen.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (seen.stderr += text));
  if (process.env.SHOW_SERVER_LOG) child.stderr.pipe(process.stderr, { end: false });
  child.on('error', (error) => (seen.stderr += error.message));
  const ended = new Promise<number | null>((resolve) => child.on('close', resolve));
  return { child, seen, ended };
}

/** Runs a command of `lucerna` to its end. */
export async function runLucerna(args: string[], options: LucernaOptions & { input?: string } = {}) {
  const { child, seen, ended } = spawnLucerna(args, options);
  child.stdin.on('error', () => {}).end(options.input);
  return { status: await ended, ...seen };
}

export const freePorts = { LUCERNA_LUMINA_PORT: '0', LUCERNA_GRPC_PORT: '0', LUCERNA_HTTP_PORT: '0' };

function newDataDir({ command, env = {} }: ServerOptions) {
  const dataDir = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
  if (command || 'LUCERNA_ADMIN_PASSWORD' in env) return dataDir;
  if (env.LUCERNA_DATABASE_URL) copyPrepared('started/tls', join(dataDir, 'tls'));
  else copyPrepared('started', dataDir);
  return dataDir;
}

/** Starts a server on free ports. If it ends instead of listening, throws what it printed. */
export async function startServer(options: ServerOptions = {}) {
  const dataDir = options.dataDir ?? newDataDir(options);
  let env: Record<string, string | undefined> = {
    ...freePorts,
    LUCERNA_DATA_DIR: dataDir,
    LUCERNA_ADMIN_PASSWORD: 'a password for tests',
    ...options.env,
  };
  const launch = () => spawnLucerna(['serve', ...(options.args ?? [])], { ...options, env });
  let running = launch();

  const server = {
    dataDir,
    adminPassword: env.LUCERNA_ADMIN_PASSWORD!,
    ports: { lumina: 0, grpc: 0, http: 0 },
    pid: 0,
    databaseUrl: '',

    /** What the present process has printed so far: its greeting, then its log as JSON lines. */
    output: () => running.seen.stdout + running.seen.stderr,

    /** Resolves, with the exit status, when the present process ends. */
    ended: () => running.ended,

    /** The process id of the embedded PostgreSQL. */
    postgresPid: () => readPidFile(dataDir)!.pid,

    /** Runs SQL on the server's database, and gives the rows. */
    async sql(text: string, values?: unknown[]) {
      const client = new Connection({ connectionString: server.databaseUrl });
      await client.connect();
      return (await client.query(text, values).finally(() => client.end())).rows;
    },

    /** Signals the server alone, waits for its end, and keeps its folder. SIGKILL leaves PostgreSQL running. */
    kill(signal: NodeJS.Signals = 'SIGKILL') {
      running.child.kill(signal);
      return running.ended;
    },

    /** Stops the server if it runs, and starts it on the same folder. The ports change unless `env` fixes them. */
    async restart(changes: Pick<ServerOptions, 'env'> = {}) {
      await server.kill('SIGTERM');
      env = { ...env, ...changes.env };
      running = launch();
      await listening();
    },

    /** Stops the server and any PostgreSQL it left, removes a temporary folder, and gives the exit status. */
    async stop() {
      const status = await server.kill('SIGTERM');
      const orphan = status === null ? readPidFile(dataDir)?.pid : undefined;
      if (orphan && isPostgresOf(dataDir, orphan)) process.kill(orphan, 'SIGINT');
      while (orphan && isPostgresOf(dataDir, orphan)) await sleep(20);
      if (!options.dataDir) rmSync(dataDir, { recursive: true, force: true });
      return status;
    },
  };

  async function listening() {
    let line;
    while (!(line = /^\{.*"ports":.*"message":"listening"\}$/m.exec(running.seen.stderr))) {
      const status = await Promise.race([running.ended, sleep(10, 'running')]);
      if (status !== 'running') throw new Error(`lucerna serve ended with ${status}:\n${server.output()}`);
    }
    server.ports = JSON.parse(line[0]).ports;
    server.pid = running.child.pid!;
    server.databaseUrl = env.LUCERNA_DATABASE_URL ?? urlOf(dataDir, readPidFile(dataDir)!.endpoint);
  }

  await listening().catch(async (error) => {
    await server.stop();
    throw error;
  });
  return server;
}
