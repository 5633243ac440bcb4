import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Decoded, flags, type packets } from '#lumina';
import { Refusal } from '../../../base/refusal.js';
import type { Context } from '../handler.js';

/** Honours the one form of the delete packet that IDA sends. To ignore a filter would undo more than was asked. */
export async function undo(request: Decoded<typeof packets.deletion.fields>, { services, caller }: Context) {
  const { flags: asked, hashes, limit, ...filters } = request;
  const filtered = limit > 0n || Object.values(filters).some(({ length }) => length > 0);
  if (asked !== flags.deleteLastChange || filtered) {
    throw new Refusal(
      'invalid',
      'this port only undoes the last change of functions named by hash; `lc hist del` takes other filters',
    );
  }
  if (hashes.length === 0) throw new Refusal('invalid', 'the delete packet names no function');

  const all: Buffer[] = [];
  for (const batch of hashes.batches(10_000)) await nextTurn(all.push(...batch));
  return { functions: await services.withdrawals.undoServed(caller, all) };
}
