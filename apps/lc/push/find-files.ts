import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { reportFailure } from '../output/failure.js';
import { fileFailure } from '../programs/read-input.js';

/** The files that the paths stand for. Inside a folder, links are not followed: they lead to duplicates and loops. */
export async function* findFiles(
  paths: readonly string[],
): AsyncGenerator<{ path: string; inFolder: boolean }> {
  for (const path of paths) {
    if (!isFolder(path)) yield { path, inFolder: false };
    else for await (const inner of walk(path)) yield { path: inner, inFolder: true };
  }
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    // Reading it as a file names the cause.
    return false;
  }
}

async function* walk(folder: string): AsyncGenerator<string> {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) =>
      a.name < b.name ? -1 : 1,
    )) {
      if (entry.isDirectory()) yield* walk(join(folder, entry.name));
      else if (entry.isFile()) yield join(folder, entry.name);
    }
  } catch (error) {
    await reportFailure(fileFailure(folder, error));
  }
}
