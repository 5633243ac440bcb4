import { type FunctionRecord, MAX_METADATA_BYTES, respelled, sameMeaning, sameRecord } from '#metadata';
import { isGeneratedName } from './generated.js';
import { merge } from './merge.js';
import { score } from './score.js';

/** In the order of their codes in the Lumina protocol. */
export const PUSH_MODES = ['if-better', 'override', 'keep', 'merge'] as const;
export type PushMode = (typeof PUSH_MODES)[number];

/** In the order of their codes in the database. */
export const OUTCOMES = ['added', 'replaced', 'merged', 'confirmed', 'outscored', 'kept-out'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** Who pushed a record, and for which function of which file. */
export interface Source {
  user: string;
  inputMd5: Buffer;
  address: bigint;
}

export interface Contender {
  record: FunctionRecord;
  score: number;
  source: Source;
}

export interface Decision {
  outcome: Outcome;
  /** The held contender itself when nothing changes, and the offer itself when it is added or replaces. */
  served: Contender;
}

/**
 * The version of the rules that new pushes are decided by. History is replayed by the rules of its time.
 * Version 2 protects corrections, and takes two spellings of a type for the same.
 */
export const RULES_VERSION = 2;

export interface Circumstances {
  rules?: number;
  /** A record that an override displaced is served again only by another override. */
  corrections?: { displaced(record: FunctionRecord): boolean };
}

/** What is served for a hash after a record is offered for it. */
export function decide(
  held: Contender | undefined,
  offer: Contender,
  mode: PushMode,
  { rules = RULES_VERSION, corrections }: Circumstances = {},
): Decision {
  if (!held) return { outcome: 'added', served: offer };
  if (sameRecord(held.record, offer.record)) return { outcome: 'confirmed', served: held };
  if (rules > 1 && sameMeaning(held.record, offer.record)) {
    // Plugins can read only today's spelling of types, so it takes the place of the old one, whoever pushes it.
    const respells = mode !== 'keep' && sameRecord(respelled(held.record), offer.record);
    return respells ? { outcome: 'replaced', served: offer } : { outcome: 'confirmed', served: held };
  }
  const displaced = () => rules > 1 && corrections?.displaced(offer.record) === true;
  if (mode === 'keep') return { outcome: 'kept-out', served: held };
  if (mode === 'override') return { outcome: 'replaced', served: offer };
  if (mode === 'merge') {
    // A displaced record may fill gaps in the correction, but loses every conflict with it.
    const record = merge(held.record, displaced() ? merge(offer.record, held.record) : offer.record);
    if (record === held.record) return { outcome: 'confirmed', served: held };
    if (record.metadata.length > MAX_METADATA_BYTES) return { outcome: 'kept-out', served: held };
    return { outcome: 'merged', served: { record, score: score(record), source: offer.source } };
  }
  if (!isBetter(offer, held)) return { outcome: 'outscored', served: held };
  return displaced() ? { outcome: 'kept-out', served: held } : { outcome: 'replaced', served: offer };
}

/** Whether a change with this outcome altered what is served. */
export function alters(outcome: Outcome): boolean {
  return outcome === 'added' || outcome === 'replaced' || outcome === 'merged';
}

function isBetter(offer: Contender, held: Contender): boolean {
  const wins = offer.score === held.score ? sameSource(offer.source, held.source) : offer.score > held.score;
  return wins && (!isGeneratedName(offer.record.name) || isGeneratedName(held.record.name));
}

export function sameSource(a: Source, b: Source): boolean {
  return a.user === b.user && a.address === b.address && a.inputMd5.equals(b.inputMd5);
}
