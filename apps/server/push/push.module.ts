import { Module } from '@nestjs/common';
import { FunctionsModule } from '../functions/functions.module.js';
import { PushGrpc } from './push.grpc.js';
import { PushService } from './push.service.js';

@Module({ imports: [FunctionsModule], providers: [PushGrpc, PushService], exports: [PushService] })
export class PushModule {}
