import type { Http2Session } from 'node:http2';
import { Injectable } from '@nestjs/common';
import { Authenticator, type Credentials, type Login } from '../../base/access/authenticator.js';
import type { Caller } from '../../base/access/caller.js';
import { demand, type Permission } from '../../base/access/permissions.js';
import { Refusal } from '../../base/refusal.js';
import { Tls } from '../tls/tls.js';
import { parseAuthorization } from '../../base/access/authorization-header.js';
import { widenWindow } from './wire.js';

/** One connection. It keeps its last login, so its later calls check no password and meet no throttle. */
export interface Peer {
  session: Http2Session;
  address: string;
  /** Whether it has TLS, or may do without. */
  private: boolean;
  widened?: true;
  last?: { header: string | undefined; pass: Pass };
}

export interface Pass {
  credentials: Credentials | undefined;
  /** Gives the caller, for as long as the login holds and has the permission. */
  check(permission: Permission): Promise<Caller>;
}

/** Decides who gets through the gRPC door. */
@Injectable()
export class Gate {
  private readonly peers = new WeakMap<Http2Session, Peer>();

  constructor(
    private readonly authenticator: Authenticator,
    private readonly tls: Tls,
  ) {}

  /** Refuses plaintext from where the operator has not allowed it. */
  peerOf(session: Http2Session | undefined): Peer {
    if (!session || session.destroyed) throw new Refusal('unavailable', 'the client went away');
    let peer = this.peers.get(session);
    if (!peer) {
      const address = session.socket.remoteAddress ?? '';
      peer = { session, address, private: session.encrypted === true || this.tls.allowsPlaintext(address) };
      this.peers.set(session, peer);
    }
    if (peer.private) return peer;
    throw new Refusal(
      'forbidden',
      'this server refuses plaintext from other machines; use TLS, or start it with --allow-plaintext',
    );
  }

  async passFor(peer: Peer, header: string | undefined): Promise<Pass> {
    if (peer.last && peer.last.header === header) return peer.last.pass;
    const credentials = parseAuthorization(header);
    const login = await this.authenticator.authenticate(credentials, peer.address);
    if (!peer.widened) widenWindow(peer.session);
    peer.widened = true;
    const pass = { credentials, check: (permission: Permission) => check(peer, login, permission) };
    peer.last = { header, pass };
    return pass;
  }
}

async function check(peer: Peer, login: Login, permission: Permission): Promise<Caller> {
  let caller: Caller;
  try {
    caller = await login.caller();
  } catch (error) {
    peer.last = undefined;
    throw error;
  }
  demand(caller, permission);
  return caller;
}
