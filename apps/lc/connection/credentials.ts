import type { ClientCredentials } from '#api';
import { Failure } from '../output/failure.js';
import { flags, variable } from '../settings/flags.js';
import { ask, canAsk } from '../output/prompt.js';
import type { SavedLogin } from './saved-logins.js';

/** What the flags say, or else the variables. Either part may be missing. */
export function givenCredentials(): { user: string | undefined; secret: string | undefined } {
  const token = variable('LUCERNA_TOKEN')?.trim();
  if (token && flags.user === undefined && flags.password === undefined)
    return { user: undefined, secret: token };
  return {
    user: flags.user ?? variable('LUCERNA_USER'),
    secret: flags.password ?? variable('LUCERNA_PASSWORD') ?? token,
  };
}

/** Without any, the server decides whether it takes anonymous clients. */
export async function findCredentials(saved: SavedLogin | undefined): Promise<ClientCredentials | undefined> {
  const { user, secret } = givenCredentials();
  if (secret !== undefined) return { user: user ?? '', password: secret };
  if (user === undefined || user.toLowerCase() === saved?.user.toLowerCase())
    return saved && { token: saved.token };
  if (!canAsk())
    throw new Failure(`no password for ${user}: give -p, or set LUCERNA_PASSWORD`, 'notLoggedIn');
  return { user, password: await ask(`Password for ${user}: `, { hidden: true }) };
}
