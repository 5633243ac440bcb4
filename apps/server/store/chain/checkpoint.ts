import { Refusal } from '../../base/refusal.js';
import type { ChainEvent } from './digests.js';

/** 160 bits, so that not even someone who prepares two histories beforehand finds one checkpoint for both. */
const LINK_DIGITS = 40;
const MAX_CHECKPOINTS = 1000;
const SHAPE = new RegExp(`^([1-9]\\d{0,14})-[\\da-f]{${LINK_DIGITS}}$`);

export interface Checkpoint {
  event: number;
  text: string;
}

export function checkpointOf({ id, link }: Pick<ChainEvent, 'id' | 'link'>): string {
  return `${id}-${link.toString('hex').slice(0, LINK_DIGITS)}`;
}

/** In the order of their events. */
export function parseCheckpoints(typed: readonly string[]): Checkpoint[] {
  if (typed.length > MAX_CHECKPOINTS) {
    throw new Refusal('limit', `a verification takes at most ${MAX_CHECKPOINTS} checkpoints`);
  }
  return typed.map(parseCheckpoint).sort((a, b) => a.event - b.event);
}

function parseCheckpoint(typed: string): Checkpoint {
  const text = typed.trim().toLowerCase();
  const event = SHAPE.exec(text)?.[1];
  if (event) return { event: Number(event), text };
  throw new Refusal(
    'invalid',
    `"${typed.slice(0, 100)}" is not a checkpoint, which is a number, a hyphen and ${LINK_DIGITS} hex digits`,
  );
}
