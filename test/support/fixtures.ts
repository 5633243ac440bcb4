import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { findFunctions, readImages } from '#binary';

/** The path of a committed binary, such as `pe64/report-stripped`. */
export const fixture = (path: string) => fileURLToPath(new URL(`../fixtures/bin/${path}`, import.meta.url));

export function functionsOf(path: string) {
  return findFunctions(readImages(readFileSync(fixture(path)))[0].read());
}
