import { createHash, randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readdir, realpath, rm, symlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** The longest path of a Unix socket that every system takes, in bytes. */
export const longestSocketPath = 103;
const lockName = /^lock-[0-9a-f]{12}$/;

export type FolderLock = { release(): Promise<void> } | { holder: string };

/**
 * Takes the folder for this process, or says who has it. The lock is a listening socket in the folder: unlike
 * a process id in a file, it ends with its process however that dies, and means the same in every container.
 */
export async function lockFolder(folder: string): Promise<FolderLock> {
  if (process.platform === 'win32') return lockByPipe(folder);
  // Each contender listens first and then looks for others, so two may both yield but never both win.
  for (let attempt = 1; ; attempt++) {
    const name = `lock-${randomBytes(6).toString('hex')}`;
    const lock = await throughShortPath(folder, name, async (near): Promise<FolderLock> => {
      const server = await answerAt(join(near, name));
      const release = async () => {
        server.close();
        await rm(join(folder, name), { force: true });
      };
      for (const other of await readdir(folder)) {
        if (other === name || !lockName.test(other)) continue;
        const holder = await holderOf(join(near, other));
        if (holder !== undefined) return release().then(() => ({ holder }));
        await rm(join(folder, other), { force: true });
      }
      return { release };
    });
    if ('release' in lock || attempt === 4) return lock;
    await sleep(randomInt(10, 80));
  }
}

async function lockByPipe(folder: string): Promise<FolderLock> {
  const id = createHash('sha256').update(await realpath(folder));
  const pipe = `\\\\.\\pipe\\lucerna-${id.digest('hex')}`;
  return answerAt(pipe).then(
    (server) => ({ release: async () => void server.close() }),
    async () => ({ holder: (await holderOf(pipe)) ?? 'another process' }),
  );
}

async function answerAt(path: string): Promise<Server> {
  const server = createServer((socket) => socket.on('error', () => {}).end(`process ${process.pid}`));
  // The folder's owner must be able to ask a lock that root took.
  await once(server.listen({ path, writableAll: true }).unref(), 'listening');
  return server;
}

function holderOf(path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect(path).setTimeout(1_000, () => socket.destroy());
    socket.on('data', (holder) => resolve(holder.toString()));
    socket.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (code === 'ECONNREFUSED' || code === 'ENOENT') resolve(undefined);
    });
    socket.on('close', () => resolve('another process'));
  });
}

async function throughShortPath<T>(
  folder: string,
  name: string,
  use: (near: string) => Promise<T>,
): Promise<T> {
  if (Buffer.byteLength(join(folder, name)) <= longestSocketPath) return use(folder);
  const temporary = await mkdtemp('/tmp/lucerna-');
  try {
    await symlink(folder, join(temporary, 'data'));
    return await use(join(temporary, 'data'));
  } finally {
    await rm(temporary, { recursive: true });
  }
}
