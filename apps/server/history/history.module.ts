import { Module } from '@nestjs/common';
import { BlameService } from './blame.service.js';
import { DiffService } from './diff.service.js';
import { FunctionHistories } from './function-histories.js';
import { HistoryGrpc } from './history.grpc.js';
import { HistoryService } from './history.service.js';

const services = [BlameService, DiffService, FunctionHistories, HistoryService];

@Module({ providers: [...services, HistoryGrpc], exports: services })
export class HistoryModule {}
