import { relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** The file being linted, from the project's root and with forward slashes. */
export function pathOf(context) {
  return relative(root, context.filename).replaceAll(sep, '/');
}

export function isTest(path) {
  return /\.test(ing)?\.tsx?$/.test(path);
}
