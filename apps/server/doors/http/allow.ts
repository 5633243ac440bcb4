import { Reflector } from '@nestjs/core';
import type { Permission } from '../../base/access/permissions.js';

/** Names the permission that a route takes. A route without it is refused to everyone. */
export const Allow = Reflector.createDecorator<Permission | 'public'>();
