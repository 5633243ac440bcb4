import type { CookieOptions, Request, Response } from 'express';
import type { Credentials } from '../../base/access/authenticator.js';
import { browserLoginHours } from '../../features/accounts/account.js';

export const loginCookie = 'lucerna_login';
const cookiePair = new RegExp(`(?:^|;) *${loginCookie}=(\\w+)`);

/** The cookie holds a token, so every server on the database knows it. */
export function readLoginCookie({ headers }: Request): Credentials | undefined {
  const secret = cookiePair.exec(headers.cookie ?? '')?.[1];
  return secret ? { secret } : undefined;
}

export function setLoginCookie(response: Response, secret: string): void {
  response.cookie(loginCookie, secret, {
    ...attributes(response.req),
    maxAge: browserLoginHours * 3_600_000,
  });
}

export function clearLoginCookie(response: Response): void {
  response.clearCookie(loginCookie, attributes(response.req));
}

function attributes({ secure, headers }: Request): CookieOptions {
  // Behind a proxy that ends TLS, only the page's origin tells of it.
  const overTls = secure || headers.origin?.startsWith('https:') === true;
  return { httpOnly: true, sameSite: 'strict', secure: overTls };
}
