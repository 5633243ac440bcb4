import { addTo } from '#matching';
import type { TrueFunction } from './truth.js';

/** Neither `lc` nor IDA pushes a smaller function. */
export const SMALLEST_PUSHED = 32;

export interface Tally {
  /** Functions that both programs hold at the same size, and that are large enough to be pushed. */
  findable: number;
  found: number;
  given: number;
  right: number;
}

export interface Named {
  address: string;
  name?: string;
}

export function tally(answers: Named[], taught: TrueFunction[], truth: TrueFunction[]): Tally {
  const aliases = new Map<bigint, string[]>();
  for (const { address, name } of truth) addTo(aliases, address, name);
  const shared = new Set(
    taught.filter(({ size }) => size >= SMALLEST_PUSHED).map(({ name, size }) => `${size} ${name}`),
  );
  const findable = new Set(
    truth.filter(({ name, size }) => shared.has(`${size} ${name}`)).map(({ address }) => address),
  );
  const given = answers.filter(({ name }) => name);
  const right = given.filter(({ address, name = '' }) => aliases.get(BigInt(address))?.includes(name));
  const found = right.filter(({ address }) => findable.has(BigInt(address)));
  return { findable: findable.size, found: found.length, given: given.length, right: right.length };
}
