import { Reflector } from '@nestjs/core';
import { expect, it } from 'vitest';
import { anonymousCaller } from '../../base/access/caller.js';
import { Allow } from './allow.js';
import { HttpGuard } from './http.guard.js';

function admit(caller, permission?) {
  const handler = () => {};
  if (permission) Allow(permission)(handler);
  const guard = new HttpGuard(new Reflector(), {
    authenticate: async () => ({ caller: async () => caller }),
  });
  const request = { headers: {}, socket: { remoteAddress: '127.0.0.1' } };
  return guard.canActivate({
    getHandler: () => handler,
    switchToHttp: () => ({ getRequest: () => request }),
  });
}

it('refuses a route that names no permission, even to an admin', async () => {
  await expect(admit({ name: 'ada', role: 'admin' })).rejects.toMatchObject({ kind: 'forbidden' });
});

it("asks for the route's permission", async () => {
  await expect(admit({ name: 'bob', role: 'reader' }, 'metrics')).resolves.toBe(true);
  await expect(admit({ name: 'bob', role: 'reader' }, 'users')).rejects.toMatchObject({ kind: 'forbidden' });
  await expect(admit(anonymousCaller('push'), 'metrics')).rejects.toMatchObject({ kind: 'unauthenticated' });
});
