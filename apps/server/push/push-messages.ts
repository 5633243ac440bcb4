// How the words of a push are spelled in gRPC.
import {
  type PushCounts as CountsMessage,
  PushMode as ModeMessage,
} from '#api/generated/lucerna/v1/outcome.js';
import type { PushMode } from '#scoring';
import { Refusal } from '../refusal.js';
import type { PushCounts } from './push.js';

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
