import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Database } from '../../store/database/database.js';
import { Refusal } from '../../base/refusal.js';
import { Doors } from './doors.js';

const patienceMilliseconds = 2_000;

@Injectable()
export class Readiness {
  /** Anyone may ask, so all who do at once share one query. */
  private probe?: Promise<boolean>;

  constructor(
    private readonly database: Database,
    private readonly doors: Doors,
  ) {}

  /** Throws the reason why the server cannot take requests now, if there is one. */
  async demand(): Promise<void> {
    if (!this.doors.serving) throw new Refusal('unavailable', 'the server is starting or stopping');
    const probe = (this.probe ??= this.database.ping().then(() => true));
    const answer = await Promise.race([probe, sleep(patienceMilliseconds)]).finally(() => {
      if (this.probe === probe) this.probe = undefined;
    });
    if (!answer) throw new Refusal('unavailable', 'the database does not answer');
  }
}
