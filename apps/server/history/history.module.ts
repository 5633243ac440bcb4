import { Module } from '@nestjs/common';
import { FunctionHistories } from './function-histories.js';

@Module({ providers: [FunctionHistories], exports: [FunctionHistories] })
export class HistoryModule {}
