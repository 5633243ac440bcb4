import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { Authenticator, type Credentials } from '../../base/access/authenticator.js';
import type { Caller } from '../../base/access/caller.js';
import { demand, type Permission } from '../../base/access/permissions.js';
import { parseAuthorization } from '../../base/access/authorization-header.js';
import { Refusal } from '../../base/refusal.js';
import { Allow } from './allow.js';
import { refuseCrossSite } from './cross-site.js';
import { readLoginCookie } from './login-cookie.js';

/** The one place that knows how a request carries its credentials. */
export function credentialsOf(request: Request): Credentials | undefined {
  return parseAuthorization(request.headers.authorization) ?? readLoginCookie(request);
}

/** Who was let in with each request, unless its route is public. */
export const callers = new WeakMap<Request, Caller>();

@Injectable()
export class HttpGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly authenticator: Authenticator,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<Request>();
    refuseCrossSite(request);
    const permission: Permission | 'public' | undefined = this.reflector.get(Allow, context.getHandler());
    if (permission === 'public') return true;
    if (permission === undefined) throw new Refusal('forbidden', 'no permission opens this route');
    const login = await this.authenticator.authenticate(
      credentialsOf(request),
      request.socket.remoteAddress ?? '',
    );
    const caller = await login.caller();
    demand(caller, permission);
    callers.set(request, caller);
    return true;
  }
}
