import type { Request } from 'express';
import { Refusal } from '../../base/refusal.js';

/**
 * Refuses a change that another site's page asked a browser for. SameSite alone would trust another port
 * or a sibling domain, and does not cover the login. A client that sends neither header is no browser.
 */
export function refuseCrossSite({ method, headers }: Request): void {
  if (method === 'GET' || method === 'HEAD') return;
  const { 'sec-fetch-site': site, origin, host } = headers;
  const own = site ? site === 'same-origin' : !origin || URL.parse(origin)?.host === host;
  if (!own) throw new Refusal('forbidden', 'the request comes from another site');
}
