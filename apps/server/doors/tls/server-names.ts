import { isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { domainToASCII } from 'node:url';
import { isLoopback } from '#api/address.js';

/** The names and addresses by which clients may reach a server that listens on `host`. */
export function serverNames(host: string, extra: readonly string[]): string[] {
  const everywhere = host === '0.0.0.0' || host === '::';
  const own = isLoopback(host) && extra.length === 0 ? [] : [hostname()];
  const names = [
    'localhost',
    '127.0.0.1',
    '::1',
    ...own,
    ...(everywhere ? ownAddresses() : [host]),
    ...extra,
  ];
  return [...new Set(names.map((name) => (isIP(name) ? name : domainToASCII(name))))].filter(Boolean);
}

function ownAddresses(): string[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ scopeid }) => !scopeid)
    .map(({ address }) => address);
}
