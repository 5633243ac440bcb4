import type { Credentials } from './authenticator.js';
import { Refusal } from '../refusal.js';

/** Reads an `authorization` header, as gRPC and HTTP send it. */
export function parseAuthorization(header: string | undefined): Credentials | undefined {
  if (header === undefined) return undefined;
  const [, scheme, value = ''] = /^(bearer|basic) +(\S+)$/i.exec(header.trim()) ?? [];
  if (scheme?.toLowerCase() === 'bearer') return { secret: value };
  const pair = Buffer.from(value, 'base64').toString();
  const colon = pair.indexOf(':');
  if (colon >= 0) return { user: pair.slice(0, colon), secret: pair.slice(colon + 1) };
  throw new Refusal(
    'unauthenticated',
    'authorization must be "Bearer TOKEN", or "Basic" and the base64 of USER:PASSWORD',
  );
}
