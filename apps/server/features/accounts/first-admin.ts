import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Log } from '../../base/logging/log.js';
import { Settings } from '../../base/settings/settings.js';
import { passwordFault, randomPassword } from './secrets.js';
import { firstAdmin, UsersService } from './users.service.js';

/** Makes the first user. It runs late in the start, so that little can fail before the password is shown. */
@Injectable()
export class FirstAdmin implements OnApplicationBootstrap {
  /** Set if this start made the user. A password that the operator chose is not repeated. */
  made?: { randomPassword?: string };

  constructor(
    private readonly settings: Settings,
    private readonly users: UsersService,

    private readonly log: Log,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const chosen = this.settings.adminPassword;
    const password = chosen ?? randomPassword();
    if (!(await this.users.addFirstAdmin(password))) return;
    this.made = chosen === undefined ? { randomPassword: password } : {};
    if (chosen === undefined) return;
    const fault = passwordFault(chosen);
    if (fault) this.log.warn({}, `change the password of ${firstAdmin} with "lc passwd": ${fault}`);
  }
}
