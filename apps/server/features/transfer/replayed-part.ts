import type { PushedFunction } from '#api/generated/lucerna/v1/records.js';
import type { PushPart, Replay, ReplayedChange } from '#api/generated/lucerna/v1/transfer.js';
import { RULES_VERSION } from '#scoring';
import { Refusal } from '../../base/refusal.js';
import type { Submission } from '../../store/pushes/change.js';
import type { PushHeader } from '../../store/pushes/push.js';
import { fromModeMessage } from '../push/push-messages.js';
import { checkLabel, type ImportSource, toForeignPush, toSubmissions } from './foreign-push.js';
import type { ForeignPush } from './importer.js';

/** A change of another server's. */
export interface ForeignChange {
  id: number;
  submitted: Submission;
  /** What an export without a replay has in its place: the same, the result of its merge, or nothing. */
  offered: Submission | undefined;
}

export interface ReplayedPart {
  /** The push as an export without a replay has it, but without functions. */
  plain: ForeignPush;
  header: PushHeader & { author: string };
  changes: ForeignChange[];
}

export async function toReplayedPart(
  part: PushPart,
  replay: Replay,
  source: ImportSource,
): Promise<ReplayedPart> {
  if (part.functions.length > 0) throw new Refusal('invalid', 'a part has both functions and a replay');
  checkLabel("a push's author", replay.author);
  if (replay.rules > RULES_VERSION) {
    throw new Refusal(
      'invalid',
      `a push was decided by version ${replay.rules} of the rules, and this server knows 1 to ${RULES_VERSION}; upgrade it`,
    );
  }
  const plain = await toForeignPush(part, source);
  const header = {
    ...plain.header,
    kind: 'import' as const,
    mode: fromModeMessage(replay.mode),
    rules: replay.rules || RULES_VERSION,
    author: replay.author || part.user || source.user,
  };
  const submissions = await toSubmissions(replay.changes.map(functionOf));
  const changes: ForeignChange[] = [];
  for (const [i, change] of replay.changes.entries()) {
    const { id, merged, unserved } = change;
    const submitted = submissions[i] as Submission;
    const [served] = merged
      ? await toSubmissions([{ ...functionOf(change), metadata: undefined, raw: merged }])
      : [submitted];
    changes.push({ id, submitted, offered: unserved ? undefined : served });
  }
  return { plain, header, changes };
}

export async function* replayedParts(
  parts: AsyncIterable<PushPart>,
  source: ImportSource,
): AsyncGenerator<ReplayedPart> {
  for await (const part of parts) if (part.replay) yield toReplayedPart(part, part.replay, source);
}

function functionOf({ id, function: pushed }: ReplayedChange): PushedFunction {
  if (!pushed) throw new Refusal('invalid', `change ${id} has no function`);
  return pushed;
}
