import { runDemangler } from './demangler.js';

const MANGLED = /^(?:__?[ZR]|\?)/;
const LONGEST_NAME = 4096;

/** Only such a name can have a readable form. */
export function looksMangled(name: string): boolean {
  return name.length <= LONGEST_NAME && MANGLED.test(name);
}

/**
 * The readable form of an Itanium C++, MSVC or Rust name, without the return type.
 * Undefined for any other name, and for one that is malformed or unreasonably large.
 */
export function demangle(name: string): string | undefined {
  if (!looksMangled(name)) return undefined;
  // ELF appends a symbol's version after an @, which in MSVC's scheme is part of the name.
  const at = name.startsWith('?') ? -1 : name.indexOf('@');
  const [mangled, version] = at < 0 ? [name, ''] : [name.slice(0, at), name.slice(at)];
  const readable = runDemangler(mangled);
  // What it cannot read comes back as it was, less a leading underscore.
  return readable === undefined || readable === mangled || `_${readable}` === mangled
    ? undefined
    : readable + version;
}
