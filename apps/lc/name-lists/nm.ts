import type { ListedName } from './listed-name.js';

/** The default format, with or without file names (-A) and sizes (-S), then POSIX's (-P). */
const SYMBOLS = [
  /^\s*(?:\S+:\s*)?(?:0x)?(?<address>[\da-f]{1,16})\s+(?:[\da-f]{8,16}\s+)?(?<type>[a-z?])\s+(?<name>\S[^\t]*)/i,
  /^\s*(?<name>\S+) (?<type>[a-z?]) (?<address>[\da-f]{1,16})(?: [\da-f]*)?\s*$/i,
];
const CODE_TYPES = 'TtWwi';
const ADDRESS_AND_NAME = /^\s*(?:0x)?([\da-f]{4,16})(?:\s*[,;]\s*|\s+)([^\s,;]+)\s*$/i;

/** The output of nm, or else lines of just an address and a name. */
export function readNm(lines: string[]): ListedName[] | undefined {
  for (const pattern of SYMBOLS) {
    const symbols = lines.map((line) => pattern.exec(line)?.groups).filter((groups) => groups !== undefined);
    if (symbols.length === 0) continue;
    return symbols.flatMap(({ address, type = '', name = '' }) =>
      CODE_TYPES.includes(type)
        ? [{ address: BigInt(`0x${address}`), name: name.trim().replace(/(?<=\w)@@?[A-Z]\w*_[\w.]+$/, '') }]
        : [],
    );
  }
  const pairs = lines.flatMap((line) => {
    const [, address, name] = ADDRESS_AND_NAME.exec(line) ?? [];
    return name ? [{ address: BigInt(`0x${address}`), name }] : [];
  });
  return pairs.length > 0 ? pairs : undefined;
}
