import { isGeneratedName } from '#scoring';
import type { ListedName } from './listed-name.js';

const PAGE = 0xfffn;
const SAMPLE = 200;
/** Names that tools give to places that are no functions, and to sections. */
const LABEL =
  /^(?:(?:loc|locret|def|jpt|LAB|DAT|off|unk|byte|word|dword|qword)_[\da-fA-F]+|\$[adtx](?:\..*)?|\.L.*|ltmp\d+|\.(?:text|idata)(?:[$.].*)?)$/;

export interface Placement {
  /** By the address of the function, in the order of the list, but `puts` before `_IO_puts`. */
  names: Map<bigint, string[]>;
  /** The real names whose addresses start no function. */
  strays: ListedName[];
  /** How far the list's addresses seem to lie above the file's, if a shift fits far better than none. */
  shift?: bigint;
}

export function placeNames(
  listed: ListedName[],
  functions: readonly { address: bigint; thumb: boolean }[],
): Placement {
  const starts = new Map(functions.map(({ address }) => [address, address]));
  for (const { address, thumb } of functions) if (thumb) starts.set(address + 1n, address);
  const placement: Placement = { names: new Map(), strays: [] };
  const entries = listed.filter(({ name }) => !LABEL.test(name));
  for (const entry of entries) {
    const start = starts.get(entry.address);
    if (start !== undefined)
      placement.names.set(start, [...(placement.names.get(start) ?? []).slice(0, 15), entry.name]);
    else if (!isGeneratedName(Buffer.from(entry.name))) placement.strays.push(entry);
  }
  const underscores = (name: string) => name.search(/[^_]|$/);
  for (const aliases of placement.names.values()) aliases.sort((a, b) => underscores(a) - underscores(b));
  const hits = (shift: bigint) => entries.filter(({ address }) => starts.has(address - shift)).length;
  const shift = likeliestShift(entries, starts.keys());
  // A lone address fits at some shift by chance, so it counts only where nothing else does.
  const enough = Math.max(
    hits(0n) * 2,
    Math.min(entries.length, Math.max(2, Math.min(entries.length, functions.length) / 4)),
  );
  return shift && hits(shift) >= enough ? { ...placement, shift } : placement;
}

/** Images are moved by whole pages, so each address votes for the functions at its offset in a page. */
function likeliestShift(entries: ListedName[], starts: Iterable<bigint>): bigint | undefined {
  const step = Math.ceil(entries.length / SAMPLE);
  const sample = entries.filter((_, index) => index % step === 0);
  const byOffset = new Map<bigint, bigint[]>();
  for (const { address } of sample)
    byOffset.set(address & PAGE, [...(byOffset.get(address & PAGE) ?? []), address]);
  const votes = new Map<bigint, number>();
  for (const start of starts) {
    for (const address of byOffset.get(start & PAGE) ?? [])
      votes.set(address - start, (votes.get(address - start) ?? 0) + 1);
  }
  const [best, second] = [...votes].sort((a, b) => b[1] - a[1]);
  return best && best[1] > (second?.[1] ?? 0) ? best[0] : undefined;
}
