import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Log } from '../../base/logging/log.js';
import { Refusal } from '../../base/refusal.js';
import type { User } from './account.js';
import { Directory } from './directory.js';
import { verifyPassword } from './secrets.js';
import { networkOf, Throttle } from './throttle.js';

/** A password that argon2 accepted for a name, from one network. */
interface Verified {
  passwordHash: string;
  digest: Buffer;
  /** When the wrong guesses against it will have been forgiven. */
  clearAt: number;
}

const mostRemembered = 10_000;

/** The quick check answers guesses too, so it stops after this many, and then takes one a second. */
const [mostMisses, missMs] = [1000, 1000];

/** Checks passwords. One that was verified before costs no argon2, and passes the throttle by. */
@Injectable()
export class PasswordCheck {
  private readonly pepper = randomBytes(32);
  private readonly verified = new Map<string, Verified>();
  private readonly underWay = new Map<string, Promise<User>>();

  constructor(
    private readonly directory: Directory,
    private readonly throttle: Throttle,
    private readonly log: Log,
  ) {}

  /** Gives the user, who may be disabled. An unknown name is treated just like a wrong password. */
  async check(givenName: string, password: string, address: string): Promise<User> {
    const [name, network] = [givenName.toLowerCase(), networkOf(address)];
    const place = `${network} ${name}`;
    const digest = createHmac('sha256', this.pepper)
      .update(JSON.stringify([place, password]))
      .digest();
    const known = this.recognise(place, digest);
    if (known) {
      const user = await this.directory.user(name);
      if (user?.passwordHash === known.passwordHash) return user;
    }

    // A client that opens many connections at once makes one attempt.
    const key = digest.toString('hex');
    const attempt =
      this.underWay.get(key) ??
      this.throttle
        .inTurn(name, network, async (slowed) => {
          const user = await this.verify(name, password, address, slowed);
          this.remember(place, user, digest);
          return user;
        })
        .finally(() => this.underWay.delete(key));
    this.underWay.set(key, attempt);
    return attempt;
  }

  private recognise(place: string, digest: Buffer): Verified | undefined {
    const known = this.verified.get(place);
    const now = performance.now();
    if (!known || known.clearAt - now > mostMisses * missMs) return undefined;
    if (timingSafeEqual(known.digest, digest)) return known;
    known.clearAt = Math.max(known.clearAt, now) + missMs;
    return undefined;
  }

  private async verify(name: string, password: string, address: string, slowed: boolean): Promise<User> {
    const user = await this.directory.freshUser(name);
    if ((await verifyPassword(user?.passwordHash, password)) && user) return user;
    // An unknown name may be a password in the wrong field.
    this.log.warn({ user: user?.name, address }, 'refused a wrong user name or password');
    const remark = slowed ? ' (throttled after too many failed logins)' : '';
    throw new Refusal('unauthenticated', `wrong user name or password${remark}`);
  }

  private remember(place: string, { passwordHash }: User, digest: Buffer): void {
    const clearAt = this.verified.get(place)?.clearAt ?? 0;
    this.verified.delete(place);
    this.verified.set(place, { passwordHash, digest, clearAt });
    const [oldest] = this.verified.keys();
    if (this.verified.size > mostRemembered && oldest) this.verified.delete(oldest);
  }
}
