import { Module } from '@nestjs/common';
import { FunctionsModule } from '../../store/functions/functions.module.js';
import { PushService } from './push.service.js';

@Module({ imports: [FunctionsModule], providers: [PushService], exports: [PushService] })
export class PushModule {}
