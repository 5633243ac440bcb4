// `node --import` this, and the build is a later release, whose score values a comment above a prototype.
import { register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

if (isMainThread) register(import.meta.url);

export async function load(url, context, next) {
  const loaded = await next(url, context);
  if (!url.endsWith('/libs/scoring/score.js')) return loaded;
  const source = String(loaded.source)
    .replace(/(?<=SCORE_VERSION = )\d+/, (version) => String(Number(version) + 1))
    .replace(/(?<='function comments': )\d+/, '2000');
  return { ...loaded, source };
}
