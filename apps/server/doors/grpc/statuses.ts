import { Metadata, status, type StatusObject } from '@grpc/grpc-js';
import { refusalTrailer } from '#api';
import type { Refusal, RefusalKind } from '../../base/refusal.js';

const codes: Record<RefusalKind, status> = {
  invalid: status.INVALID_ARGUMENT,
  unauthenticated: status.UNAUTHENTICATED,
  forbidden: status.PERMISSION_DENIED,
  'not-found': status.NOT_FOUND,
  conflict: status.FAILED_PRECONDITION,
  limit: status.RESOURCE_EXHAUSTED,
  unavailable: status.UNAVAILABLE,
};

/** Clients take 8 kB of trailers, and a byte may need three there. */
const longestDetailsBytes = 2000;

/** Without a refusal, the fault is the server's, and its cause is for the log alone. */
export function statusOf(refusal: Refusal | undefined): StatusObject {
  const metadata = new Metadata();
  metadata.set(refusalTrailer, refusal?.kind ?? 'error');
  if (!refusal)
    return { code: status.INTERNAL, details: 'the server failed; its log has the cause', metadata };
  // The trip through UTF-8 also mends a split surrogate pair, on which grpc-js would throw.
  const details = Buffer.from(refusal.message).toString('utf8', 0, longestDetailsBytes);
  return { code: codes[refusal.kind], details, metadata };
}
