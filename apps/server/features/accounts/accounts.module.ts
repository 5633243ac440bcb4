import { Global, Module } from '@nestjs/common';
import { Authenticator } from '../../base/access/authenticator.js';
import { Directory } from './directory.js';
import { FirstAdmin } from './first-admin.js';
import { Logins } from './logins.js';
import { PasswordCheck } from './password-check.js';
import { Throttle } from './throttle.js';
import { TokensService } from './tokens.service.js';
import { UsersService } from './users.service.js';

/** What a command on the server's machine needs to change users. */
@Module({
  providers: [Directory, Throttle, PasswordCheck, UsersService],
  exports: [Directory, PasswordCheck, UsersService],
})
export class UsersModule {}

@Global()
@Module({
  imports: [UsersModule],
  providers: [Logins, { provide: Authenticator, useExisting: Logins }, TokensService, FirstAdmin],
  exports: [Authenticator, TokensService, UsersModule],
})
export class AccountsModule {}
