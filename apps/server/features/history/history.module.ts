import { Module } from '@nestjs/common';
import { BlameService } from './blame.service.js';
import { DiffService } from './diff.service.js';
import { HistoryService } from './history.service.js';

const services = [BlameService, DiffService, HistoryService];

@Module({ providers: [...services], exports: services })
export class HistoryModule {}
