// Lumen keeps no pushes. The rows of one IDB that have the same times came in one.
import type { ForeignPush } from '../importer.js';
import { HASH_BYTES } from '../../../store/hashes/hash-list.js';
import { faultOf, type Submission } from '../../../store/pushes/change.js';
import { NO_INPUT } from '../../../store/pushes/push.js';
import type { LumenRow } from './lumen.repository.js';

/** A push is held in memory, so a larger one is split. */
const MAX_FUNCTIONS = 20_000;
const MAX_BYTES = 16 << 20;
const NONE = Buffer.alloc(0);

export async function* toPushes(
  batches: AsyncIterable<LumenRow[]>,
  onUnusable: (id: number, reason: string) => void,
): AsyncGenerator<ForeignPush> {
  let push: ForeignPush | undefined;
  let bytes = 0;
  for await (const rows of batches) {
    for (const row of rows) {
      const submission = toSubmission(row);
      const fault = row.hash ? faultOf(submission) : 'it has no checksum';
      if (fault) {
        onUnusable(row.id, fault);
        continue;
      }
      const identity = `lumen ${row.db} ${row.user} ${row.first} ${row.time}`;
      if (push?.identity !== identity || push.submissions.length === MAX_FUNCTIONS || bytes > MAX_BYTES) {
        if (push) yield push;
        [push, bytes] = [{ header: toHeader(row), identity, submissions: [] }, 0];
      }
      push.submissions.push(submission);
      bytes += submission.record.name.length + submission.record.metadata.length;
    }
  }
  if (push) yield push;
}

function toSubmission({ hash, name, size, metadata }: LumenRow): Submission {
  // Lumen stores no address, and a size from 2 GiB up as a negative number.
  const record = { name: name ?? NONE, size: (size ?? 0) >>> 0, metadata: metadata ?? NONE };
  return { hash: hash ?? NONE, address: 0n, record };
}

function toHeader({ db, user, time, first, ...row }: LumenRow): ForeignPush['header'] {
  const origin = [
    db === null ? 'Lumen' : `Lumen's IDB ${db}`,
    ...(time === null ? ['undated'] : []),
    ...(first !== null && first !== time ? [`first pushed ${new Date(first).toISOString()}`] : []),
  ];
  return {
    // No account can have a colon in its name.
    user: `lumen:${user ?? 'unknown'}`,
    mode: 'if-better',
    time: time === null ? undefined : new Date(time),
    origin: origin.join(', '),
    host: row.host ?? NONE,
    licenceId: row.licenceId ?? NONE,
    idbPath: row.idbPath ?? NONE,
    inputPath: row.inputPath ?? NONE,
    inputMd5: row.inputMd5?.length === HASH_BYTES ? row.inputMd5 : NO_INPUT.inputMd5,
  };
}
