import type { OnModuleDestroy } from '@nestjs/common';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';
import { Gauge } from 'prom-client';
import { isLoopback } from '#api/address.js';
import type { Log } from '../../base/logging/log.js';
import { Refusal } from '../../base/refusal.js';
import type { Settings } from '../../base/settings/settings.js';
import { noticeMs, ownIdentity, rootFileIn } from './authority.js';
import { chainPem, expiryOf, keyPem, readIdentity } from './pem.js';
import { serverNames } from './server-names.js';

/** PEM, in the shape that `node:tls` takes. */
export interface KeyAndChain {
  key: string;
  cert: string;
}

const refreshMs = 60_000;
const repeatWarningMs = 86_400_000;
const handshakeRecord = 0x16;

/** The one certificate of all doors, and the rule on who may do without it. */
export class Tls implements OnModuleDestroy {
  #current!: KeyAndChain;
  #context!: SecureContext;
  #expiry!: Date;
  #timer?: NodeJS.Timeout;
  #lastWarning = { message: '', time: 0 };
  readonly #listeners: ((current: KeyAndChain) => void)[] = [];

  private constructor(
    private readonly settings: Settings,
    private readonly log: Log,
  ) {}

  static async start(settings: Settings, log: Log): Promise<Tls> {
    const tls = new Tls(settings, log);
    await tls.#load(new Date());
    tls.#timer = setInterval(() => void tls.refresh(), refreshMs).unref();
    return tls;
  }

  onModuleDestroy(): void {
    clearInterval(this.#timer);
  }

  get current(): KeyAndChain {
    return this.#current;
  }

  expiryGauge(): Gauge {
    const gauge: Gauge = new Gauge({
      name: 'lucerna_tls_certificate_expiry_timestamp_seconds',
      help: 'When the first certificate of the chain in use expires, in Unix time.',
      registers: [],
      collect: () => gauge.set(this.#expiry.getTime() / 1000),
    });
    return gauge;
  }

  /** The file that clients must trust; none with an operator's own chain. */
  get rootFile(): string | undefined {
    return this.settings.tlsCert === undefined ? rootFileIn(this.#folder) : undefined;
  }

  /** Whether a door that speaks either TLS or plaintext, but not both, must speak TLS. */
  get required(): boolean {
    return !this.allowsPlaintext(this.settings.bind);
  }

  allowsPlaintext(peerAddress: string): boolean {
    return this.settings.allowPlaintext || isLoopback(peerAddress);
  }

  /** Calls the listener whenever the certificate was renewed or replaced. */
  onChange(listener: (current: KeyAndChain) => void): void {
    this.#listeners.push(listener);
  }

  /**
   * For a door that speaks both on one port: waits for the client's first byte, and gives the socket to go
   * on with, which is a `TLSSocket` if the client began a handshake. The caller sets the time limit.
   */
  async accept(socket: Socket, signal: AbortSignal, ALPNProtocols?: string[]): Promise<Socket> {
    await once(socket, 'readable', { signal });
    const first = socket.read() as Buffer | null;
    if (first) socket.unshift(first);
    if (first?.[0] !== handshakeRecord) return socket;
    const secure = new TLSSocket(socket, { isServer: true, secureContext: this.#context, ALPNProtocols });
    // A client that distrusts the certificate may just hang up.
    const hangUp = () => secure.destroy(new Error('the client hung up'));
    secure.once('end', hangUp).on('error', () => socket.destroy());
    await once(secure, 'secure', { signal });
    // Only a tls.Server clears this flag, and node:http2 waits for as long as it is set.
    return Object.assign(secure.off('end', hangUp), { secureConnecting: false });
  }

  /** Renews the leaf, or reads the operator's files again. On a fault the present certificate stays. */
  async refresh(now = new Date()): Promise<void> {
    try {
      await this.#load(now);
    } catch (error) {
      this.#warn(`keeping the present TLS certificate: ${(error as Error).message}`, now);
    }
  }

  get #folder(): string {
    return join(this.settings.dataDir, 'tls');
  }

  async #load(now: Date): Promise<void> {
    const { tlsCert, tlsKey, tlsNames, bind } = this.settings;
    if (tlsCert === undefined && tlsKey !== undefined)
      throw new Refusal('invalid', '--tls-key needs --tls-cert');
    const identity =
      tlsCert === undefined
        ? await ownIdentity(this.#folder, serverNames(bind, tlsNames), now)
        : await readIdentity(tlsCert, tlsKey);
    const next = { key: keyPem(identity.key), cert: chainPem(identity.chain) };
    if (next.cert !== this.#current?.cert) {
      this.#context = contextFor(next);
      this.#current = next;
      this.#expiry = new Date(Math.min(...identity.chain.map((each) => expiryOf(each).getTime())));
      const [leaf] = identity.chain;
      this.log.info(
        { root: this.rootFile, names: leaf.subjectAltName, expires: expiryOf(leaf) },
        'using a TLS certificate',
      );
      for (const listener of this.#listeners) listener(next);
    }
    this.#warnOfExpiry(now);
  }

  #warnOfExpiry(now: Date): void {
    const end = this.#expiry;
    if (end.getTime() - now.getTime() > noticeMs) return;
    const file = this.settings.tlsCert ?? rootFileIn(this.#folder);
    const tense = end < now ? 'expired' : 'expires';
    this.#warn(`the TLS chain of ${file} ${tense} on ${end.toISOString().slice(0, 10)}; replace it`, now);
  }

  #warn(message: string, now: Date): void {
    const last = this.#lastWarning;
    if (message === last.message && now.getTime() - last.time < repeatWarningMs) return;
    this.#lastWarning = { message, time: now.getTime() };
    this.log.warn({}, message);
  }
}

function contextFor(keyAndChain: KeyAndChain): SecureContext {
  try {
    return createSecureContext(keyAndChain);
  } catch (cause) {
    throw new Refusal('invalid', `the TLS certificate cannot be used: ${(cause as Error).message}`, {
      cause,
    });
  }
}
