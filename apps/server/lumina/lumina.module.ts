import { Module } from '@nestjs/common';
import { HistoryModule } from '../history/history.module.js';
import { PullModule } from '../pull/pull.module.js';
import { PushModule } from '../push/push.module.js';
import { WithdrawalsModule } from '../withdrawals/withdrawals.module.js';
import { LuminaDoor } from './lumina.door.js';

@Module({ imports: [HistoryModule, PullModule, PushModule, WithdrawalsModule], providers: [LuminaDoor] })
export class LuminaModule {}
