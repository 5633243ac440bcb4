import type { Image } from '../image.js';
import { readDeclared } from './declared.js';
import { discover } from './discovery.js';
import type { FoundFunction } from './found-function.js';
import { imageMemory } from './image-memory.js';
import { namesOf } from './names.js';
import { Readers } from './readers.js';
import { referenceMaker } from './references.js';
import { createResolver } from './resolver.js';

/** Every function of an image, in rising order of address. Throws a `BinaryError`. */
export function findFunctions(image: Image): FoundFunction[] {
  const memory = imageMemory(image);

  const readers = new Readers(memory);
  try {
    const declared = readDeclared(image, memory, readers.architecture.alignment);
    const resolver = createResolver(memory, readers);
    const functions = discover(declared, memory, readers, resolver);
    const referenceOf = referenceMaker(memory, resolver, new Set(functions.map(({ start }) => start)));
    return functions.map(({ start, end, thumb, hash, looseKey, uses }) => ({
      address: memory.longAddress(start),
      size: end - start,
      names: namesOf(declared.symbols.get(start)),
      thumb,
      hash,
      looseKey,
      references: uses.map(referenceOf),
    }));
  } finally {
    readers.close();
  }
}
