import type { Role } from '../../base/access/caller.js';

export type UserState = 'active' | 'disabled' | 'deleted';

export interface User {
  id: number;
  name: string;
  role: Role;
  state: UserState;
  passwordHash: string;
  created: Date;
}

export interface Token {
  id: number;
  /** A `login` was traded for a password, and ends with that password. A `browser`'s login also expires. */
  kind: 'login' | 'browser' | 'named';
  name: string;
  created: Date;
  lastUsed: Date | null;
}

export const browserLoginHours = 12;

/** The actor of what is done on the server's machine, by no user. */
export const serverActor = 'lucerna';

/** The `detail` of an account event, as JSON. The last one of each user is that user's row. */
export interface AccountEvent {
  actor: string;
  action: 'add-user' | 'edit-user' | 'delete-user' | 'create-token' | 'revoke-token';
  /** The user as the change left them. */
  name: string;
  role: Role;
  state: UserState;
  passwordChanged?: true;
  tokenCreated?: Pick<Token, 'id' | 'kind' | 'name'>;
  /** Ids. */
  tokensRevoked?: number[];
}
