import { Module } from '@nestjs/common';
import { APP_FILTER, APP_GUARD } from '@nestjs/core';
import { FailureFilter } from './failure.filter.js';
import { HttpHandlersModule } from './handlers/handlers.module.js';
import { HttpDoor } from './http-door.js';
import { HttpGuard } from './http.guard.js';

@Module({
  imports: [HttpHandlersModule],
  providers: [
    HttpDoor,
    { provide: APP_GUARD, useClass: HttpGuard },
    { provide: APP_FILTER, useClass: FailureFilter },
  ],
})
export class HttpModule {}
