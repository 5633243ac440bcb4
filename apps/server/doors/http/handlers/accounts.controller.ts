import { Controller } from '@nestjs/common';
import type { Input } from '#api/http/routes.js';
import type { Caller } from '../../../base/access/caller.js';
import { TokensService } from '../../../features/accounts/tokens.service.js';
import { UsersService } from '../../../features/accounts/users.service.js';
import { credentialsOf } from '../http.guard.js';
import { clearLoginCookie, setLoginCookie } from '../login-cookie.js';
import { type Exchange, Route } from '../route.js';
import { sessionView } from './views.js';

@Controller()
export class AccountsController {
  constructor(
    private readonly users: UsersService,
    private readonly tokens: TokensService,
  ) {}

  @Route('POST /session', 'public')
  async logIn({ user, password }: Input<'POST /session'>, { address, response }: Exchange) {
    const login = await this.tokens.logIn({ user, secret: password }, address, address, 'browser');
    setLoginCookie(response, login.secret);
    return sessionView(login.user);
  }

  @Route('GET /session', 'own-account')
  getSession(_input: object, caller: Caller) {
    return sessionView(caller);
  }

  @Route('DELETE /session', 'own-account')
  async logOut(_input: object, caller: Caller, { request, response }: Exchange) {
    const revoked = await this.tokens.logOut(caller, credentialsOf(request));
    clearLoginCookie(response);
    return { revoked };
  }

  @Route('PUT /password', 'own-account')
  async changePassword(input: Input<'PUT /password'>, caller: Caller, { address }: Exchange) {
    return {
      tokensKept: await this.users.changePassword(caller, input.oldPassword, input.newPassword, address),
    };
  }

  @Route('GET /tokens', 'own-account')
  async listTokens({ owner }: Input<'GET /tokens'>, caller: Caller) {
    return { items: await this.tokens.list(caller, owner) };
  }

  @Route('POST /tokens', 'own-account')
  createToken({ name }: Input<'POST /tokens'>, caller: Caller) {
    return this.tokens.create(caller, name);
  }

  @Route('DELETE /tokens/:id', 'own-account')
  revokeToken({ id, owner }: Input<'DELETE /tokens/:id'>, caller: Caller) {
    return this.tokens.revoke(caller, owner, String(id));
  }

  @Route('GET /users', 'users')
  async listUsers() {
    return { items: await this.users.list(false) };
  }

  @Route('POST /users', 'users')
  addUser({ name, role, password }: Input<'POST /users'>, caller: Caller) {
    return this.users.add(caller.name, name, role, password);
  }

  @Route('PATCH /users/:name', 'users')
  editUser({ name, ...edit }: Input<'PATCH /users/:name'>, caller: Caller) {
    return this.users.edit(caller.name, name, edit);
  }

  @Route('DELETE /users/:name', 'users')
  deleteUser({ name }: Input<'DELETE /users/:name'>, caller: Caller) {
    return this.users.delete(caller.name, name);
  }
}
