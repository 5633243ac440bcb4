import { Module } from '@nestjs/common';
import { HistoryModule } from '../../features/history/history.module.js';
import { PullModule } from '../../features/pull/pull.module.js';
import { PushModule } from '../../features/push/push.module.js';
import { WithdrawalsModule } from '../../features/withdrawals/withdrawals.module.js';
import { LuminaDoor } from './lumina.door.js';

@Module({ imports: [HistoryModule, PullModule, PushModule, WithdrawalsModule], providers: [LuminaDoor] })
export class LuminaModule {}
