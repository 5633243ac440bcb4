import { Injectable } from '@nestjs/common';
import { type GetStatsRequest, StatsService as Rpcs } from '#api/generated/lucerna/v1/stats.js';
import type { Caller } from '../access/caller.js';
import { Rpc } from '../grpc/rpc.js';
import { StatsService } from './stats.service.js';

@Injectable()
export class StatsGrpc {
  constructor(private readonly stats: StatsService) {}

  @Rpc(Rpcs.getStats, 'browse')
  getStats(request: GetStatsRequest, caller: Caller) {
    return this.stats.stats(caller, request);
  }
}
