import { Injectable } from '@nestjs/common';
import { type GetStatsRequest, StatsService as Rpcs } from '#api/generated/lucerna/v1/stats.js';
import type { Caller } from '../../../base/access/caller.js';
import { Rpc } from '../rpc.js';
import { StatsService } from '../../../features/stats/stats.service.js';

@Injectable()
export class StatsGrpc {
  constructor(private readonly stats: StatsService) {}

  @Rpc(Rpcs.getStats, 'browse')
  getStats(request: GetStatsRequest, caller: Caller) {
    return this.stats.stats(caller, request);
  }
}
