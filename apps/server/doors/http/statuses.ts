import type { RequestResult } from '../../base/metrics.js';
import type { RefusalKind } from '../../base/refusal.js';

export const statusOf: Record<RefusalKind, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  limit: 429,
  unavailable: 503,
};

export function resultOf(status: number): RequestResult {
  if (status < 400) return 'ok';
  const kind = (Object.keys(statusOf) as RefusalKind[]).find((kind) => statusOf[kind] === status);
  return kind ?? (status < 500 ? 'invalid' : 'error');
}
