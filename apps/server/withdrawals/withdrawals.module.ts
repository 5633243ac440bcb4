import { Module } from '@nestjs/common';
import { FunctionsModule } from '../functions/functions.module.js';
import { WithdrawalsService } from './withdrawals.service.js';

@Module({ imports: [FunctionsModule], providers: [WithdrawalsService], exports: [WithdrawalsService] })
export class WithdrawalsModule {}
