import { readdirSync, readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readImages } from './read-images.js';

export function fixturePath(name: string) {
  return fileURLToPath(new URL(`../../test/fixtures/bin/${name}`, import.meta.url));
}

export function fixture(name: string) {
  return readFileSync(fixturePath(name));
}

/** Every binary, by its path below test/fixtures/bin. */
export const FIXTURES = readdirSync(fixturePath(''), { recursive: true, encoding: 'utf8' })
  .filter((name) => statSync(fixturePath(name)).isFile() && !name.endsWith('.plist'))
  .map((name) => name.replaceAll('\\', '/'))
  .sort();

export function imageOf(file: string | Buffer) {
  return readImages(typeof file === 'string' ? fixture(file) : file)[0].read();
}

export function addressOf(image, name: string) {
  return image.symbols.find((symbol) => symbol.name.toString() === name).address;
}

/** A copy of a fixture, changed by `edit`. */
export function edited(name: string, edit: (bytes: Buffer) => unknown) {
  const bytes = fixture(name);
  edit(bytes);
  return bytes;
}

/** An ELF fixture as `sstrip` leaves it. */
export function withoutSections(name: string) {
  return edited(name, (bytes) =>
    bytes[4] === 2 ? bytes.fill(0, 40, 48).fill(0, 60, 64) : bytes.fill(0, 32, 36).fill(0, 48, 52),
  );
}
