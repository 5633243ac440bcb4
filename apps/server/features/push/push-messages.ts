import {
  type PushCounts as CountsMessage,
  PushMode as ModeMessage,
} from '#api/generated/lucerna/v1/outcome.js';
import type { PushedFunction } from '#api/generated/lucerna/v1/records.js';
import { fromMetadataMessage } from '#api/metadata-messages.js';
import { MetadataError } from '#metadata';
import type { PushMode } from '#scoring';
import { Refusal } from '../../base/refusal.js';
import { faultOf, type Submission } from '../../store/pushes/change.js';
import type { PushCounts } from '../../store/pushes/push.js';

// How the words of a push are spelled in gRPC.

const MODES: Record<ModeMessage, PushMode> = {
  [ModeMessage.IF_BETTER]: 'if-better',
  [ModeMessage.OVERRIDE]: 'override',
  [ModeMessage.KEEP]: 'keep',
  [ModeMessage.MERGE]: 'merge',
};

export function fromModeMessage(message: ModeMessage): PushMode {
  const mode = MODES[message] as PushMode | undefined;
  if (!mode) throw new Refusal('invalid', `there is no push mode ${message}`);
  return mode;
}

export function toCountsMessage({ 'kept-out': keptOut, ...others }: PushCounts): CountsMessage {
  return { ...others, keptOut };
}

/** The submission, or why there is none. */
export function toSubmission({
  hash,
  address,
  metadata,
  raw,
  looseKey,
  refs,
}: PushedFunction): Submission | string {
  try {
    const record = metadata ? fromMetadataMessage(metadata) : raw;
    if (!record) return 'it has neither metadata nor a raw record';
    const submission = { hash, address, record, looseKey: unlessEmpty(looseKey), refs: unlessEmpty(refs) };
    return faultOf(submission) ?? submission;
  } catch (error) {
    if (error instanceof MetadataError) return error.message;
    throw error;
  }
}

function unlessEmpty(bytes: Buffer): Buffer | undefined {
  return bytes.length > 0 ? bytes : undefined;
}
