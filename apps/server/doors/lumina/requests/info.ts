import { version } from '../../../base/installation.js';
import type { Context } from '../handler.js';
import { userOf } from '../hello.js';

export function info(_request: unknown, { caller, peer }: Context) {
  return {
    connectionId: peer.connectionId,
    peer: peer.address,
    user: userOf(caller),
    connected: peer.connected,
    macAddress: '',
    version: `Lucerna ${version}`,
    started: new Date(performance.timeOrigin),
    now: new Date(),
  };
}
