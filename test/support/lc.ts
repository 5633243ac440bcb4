import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type ClientCredentials, connect } from '../../libs/api/index.js';
import { bundled, inheritedVariables } from './prepared.js';

export const lcScript = fileURLToPath(new URL('../../dist/apps/lc/main.js', import.meta.url));

/** What `startServer` gives. */
interface Server {
  ports: { grpc: number };
  adminPassword: string;
  dataDir: string;
}

export interface LcOptions {
  /** `undefined` unsets a variable. */
  env?: Record<string, string | undefined>;
  input?: string | Buffer;
  cwd?: string;
  /** Runs the build as users do, and not its bundle. */
  built?: boolean;
}

/** With no server and no saved login, unless `env` names them. */
export function lcEnvironment(env: LcOptions['env'] = {}) {
  return {
    ...inheritedVariables(),
    LUCERNA_CONFIG_DIR: join(lcScript, 'no-such-folder'),
    // Not an address, or lc would try the default port.
    LUCERNA_HOST: 'no server',
    ...env,
  };
}

export function spawnLc(args: string[], { env, cwd, built }: LcOptions = {}) {
  const [program, ...before] = built ? [process.execPath, lcScript] : bundled('lc');
  const child = spawn(program, [...before, ...args], { env: lcEnvironment(env), cwd });
  const seen = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (seen.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (seen.stderr += text));
  const ended = new Promise<number | null>((resolve) => child.on('close', resolve));
  return { child, seen, result: ended.then((status) => ({ status, ...seen })) };
}

/** Runs `lc` to its end, with no server and no saved login unless `env` names them. */
export function runLc(args: string[], options: LcOptions = {}) {
  const { child, result } = spawnLc(args, options);
  child.stdin.on('error', () => {}).end(options.input);
  return result;
}

export type Lc = ReturnType<typeof lcFor>;

/**
 * `lc` for a test server, as admin unless `variables` say otherwise, with a config folder of its own.
 * `lc(...args)` gives `{ status, stdout, stderr }`; `lc.ok` and `lc.json` throw unless the status is 0.
 */
export function lcFor(server: Server, variables: LcOptions['env'] = {}, { built = false } = {}) {
  const configDir = join(server.dataDir, `lc-${crypto.randomUUID()}`);
  const env = (more?: LcOptions['env']) => ({
    LUCERNA_CONFIG_DIR: configDir,
    LUCERNA_HOST: `127.0.0.1:${server.ports.grpc}`,
    LUCERNA_USER: 'admin',
    LUCERNA_PASSWORD: server.adminPassword,
    ...variables,
    ...more,
  });
  const run = (args: string[], options: LcOptions = {}) =>
    runLc(args, { built, ...options, env: env(options.env) });

  async function succeed(args: string[], options?: LcOptions) {
    const { status, stdout, stderr } = await run(args, options);
    if (status !== 0) throw new Error(`lc ${args.join(' ')} ended with ${status}:\n${stderr}`);
    return stdout;
  }

  return Object.assign((...args: string[]) => run(args), {
    configDir,
    env,
    run,
    spawn: (...args: string[]) => spawnLc(args, { built, env: env() }),
    ok: (...args: string[]) => succeed(args),
    json: async (...args: string[]) => JSON.parse(await succeed([...args, '--json'])),
    /** Adds a user with `passwordOf(name)`, and gives the variables that make `lcFor` act as them. */
    async addUser(name: string, role: string) {
      await succeed(['users', 'add', name, '--role', role, '--password-stdin'], { input: passwordOf(name) });
      return { LUCERNA_USER: name, LUCERNA_PASSWORD: passwordOf(name) };
    },
  });
}

export function passwordOf(user: string) {
  return `the password of ${user}`;
}

/** For `lcFor`: no credentials but the saved login. */
export const noCredentials = { LUCERNA_USER: undefined, LUCERNA_PASSWORD: undefined };

/** A gRPC connection to a test server, as admin by default; `null` sends no credentials. */
export function apiFor(server: Server, credentials?: ClientCredentials | null) {
  return connect({
    host: '127.0.0.1',
    port: server.ports.grpc,
    credentials:
      credentials === undefined
        ? { user: 'admin', password: server.adminPassword }
        : (credentials ?? undefined),
  });
}
