import { Module } from '@nestjs/common';
import { StatsGrpc } from './stats.grpc.js';
import { StatsService } from './stats.service.js';

@Module({ providers: [StatsGrpc, StatsService], exports: [StatsService] })
export class StatsModule {}
