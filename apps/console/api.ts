import { apiPrefix, splitRoute } from '#api/http/addresses.js';
import type { Answer, Query, RouteName } from '#api/http/routes.js';

export type { Answer, Query, RouteName };
export type Change = Answer<'GET /changes/:id'>['change'];
export type Difference = Answer<'GET /changes/:id'>['differences'][number];
export type Push = Answer<'GET /pushes/:id'>;

export class Failure extends Error {
  /** @param kind The server's kind of refusal, or `unreachable`. */
  constructor(
    readonly kind: string,
    message: string,
  ) {
    super(message);
  }
}

export type Fields = Record<string, string | number | boolean | undefined>;

/** Leaves out what is empty. */
export function withQuery(path: string, fields: Fields): string {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined && value !== '');
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return query ? `${path}?${query}` : path;
}

export function requestFor<Name extends RouteName>(name: Name, input: Query<Name>) {
  const { method, path, parameters, hasBody } = splitRoute(name);
  const fields = input as Fields;
  const rest = Object.fromEntries(Object.entries(fields).filter(([field]) => !parameters.includes(field)));
  const url =
    apiPrefix + path.replace(/:(\w+)/g, (_, field: string) => encodeURIComponent(fields[field] ?? ''));
  return hasBody
    ? { url, method, body: JSON.stringify(rest), headers: { 'Content-Type': 'application/json' } }
    : { url: withQuery(url, rest), method };
}

/** Rejects with a `Failure`, also if it is aborted. */
export async function call<Name extends RouteName>(name: Name, input: Query<Name>, signal?: AbortSignal) {
  const { url, ...request } = requestFor(name, input);
  const response = await fetch(url, { ...request, signal }).catch(() => undefined);
  const body: unknown = await response?.json().catch(() => undefined);
  if (response?.ok && body) return body as Answer<Name>;
  const { error = 'unreachable', message } = (body ?? {}) as { error?: string; message?: string };
  if (error === 'unauthenticated' && !name.endsWith(' /session')) dispatchEvent(new Event('login-refused'));
  if (response?.status === 431) throw new Failure('invalid', 'the address is too long');
  throw new Failure(error, message ?? 'the server does not answer');
}
