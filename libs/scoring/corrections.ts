import { createHash } from 'node:crypto';
import { type FunctionRecord, respelled, sameMeaning } from '#metadata';
import type { Outcome, PushMode } from './decide.js';

/**
 * The records that overrides have displaced from one hash. People keep copies of such a record and push it again,
 * and it often scores more than its correction does. Tell this of each decision, oldest first.
 */
export class Corrections {
  private readonly keys = new Set<string>();
  /** The records that were merged into the served one, and that an override displaces with it. */
  private merged: string[] = [];

  /** Whether the record was displaced, and has not been served since. */
  displaced(record: FunctionRecord): boolean {
    return this.keys.size > 0 && this.keys.has(keyOf(record));
  }

  note(held: FunctionRecord | undefined, offered: FunctionRecord, mode: PushMode, outcome: Outcome): void {
    if (!held) return;
    if (outcome === 'merged') this.merged.push(keyOf(held), keyOf(offered));
    if (outcome !== 'replaced' || (mode !== 'override' && sameMeaning(held, offered))) return;
    if (mode === 'override') for (const key of [keyOf(held), ...this.merged]) this.keys.add(key);
    if (this.keys.size > 0) this.keys.delete(keyOf(offered));
    this.merged = [];
  }
}

function keyOf(record: FunctionRecord): string {
  const { name, size, metadata } = respelled(record);
  return createHash('sha256')
    .update(`${size} ${name.length} `)
    .update(name)
    .update(metadata)
    .digest('base64');
}
