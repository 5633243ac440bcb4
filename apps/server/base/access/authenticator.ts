import type { Caller } from './caller.js';

export interface Credentials {
  /** May be left out, or empty, when the secret is a token. */
  user?: string | undefined;
  /** A password or a token. */
  secret: string;
}

/** Credentials that were accepted. A connection keeps it, and asks it before each request. */
export interface Login {
  /**
   * Who the credentials stand for now, with the role they have now. Refuses as `unauthenticated` once the
   * token is revoked, the password changed or the user disabled, on whichever server that was done.
   * Costs at most one query a second.
   */
  caller(): Promise<Caller>;
}

/** The one check of credentials behind every door. The accounts module provides it. */
export abstract class Authenticator {
  /**
   * Without credentials the login is anonymous, if the operator allows that. Refuses as `unauthenticated`,
   * or as `limit` after too many failures.
   *
   * @param address The client's IP address, without a port.
   */
  abstract authenticate(credentials: Credentials | undefined, address: string): Promise<Login>;
}

export { isToken } from '#api';
