import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Log } from '../logging/log.js';
import { Greeting } from '../operations/greeting.js';
import { Settings } from '../settings/settings.js';
import { passwordFault, randomPassword } from './secrets.js';
import { firstAdmin, UsersService } from './users.service.js';

/** Makes the first user. It runs late in the start, so that little can fail before the password is shown. */
@Injectable()
export class FirstAdmin implements OnApplicationBootstrap {
  constructor(
    private readonly settings: Settings,
    private readonly users: UsersService,
    private readonly greeting: Greeting,
    private readonly log: Log,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const chosen = this.settings.adminPassword;
    const password = chosen ?? randomPassword();
    if (!(await this.users.addFirstAdmin(password))) return;
    if (chosen === undefined) {
      this.greeting.notes.push(
        `The user ${firstAdmin} has the password: ${password}`,
        'It is shown only this once. If it is lost, run `lucerna reset-password`.',
      );
      return;
    }
    this.greeting.notes.push(`The user ${firstAdmin} has the password that you set.`);
    const fault = passwordFault(chosen);
    if (fault) this.log.warn({}, `change the password of ${firstAdmin} with "lc passwd": ${fault}`);
  }
}
