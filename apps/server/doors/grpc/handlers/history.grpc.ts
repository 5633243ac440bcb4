import { Injectable } from '@nestjs/common';
import {
  type BlameRequest,
  type Change,
  type DiffPeriodRequest,
  type DiffRequest,
  HistoryService as Rpcs,
  type ListChangesRequest,
  type ListChangesResponse,
  type ListPushesRequest,
} from '#api/generated/lucerna/v1/history.js';
import type { Caller } from '../../../base/access/caller.js';
import { inMessages, type StreamedList } from '../../../base/streamed-list.js';
import { BlameService } from '../../../features/history/blame.service.js';
import { DiffService } from '../../../features/history/diff.service.js';
import { HistoryService } from '../../../features/history/history.service.js';
import { Rpc } from '../rpc.js';

export async function* changeMessages({
  rows,
  ownOnly,
}: StreamedList<Change>): AsyncGenerator<ListChangesResponse> {
  for await (const changes of inMessages(rows)) yield { changes, ownOnly };
}

@Injectable()
export class HistoryGrpc {
  constructor(
    private readonly history: HistoryService,
    private readonly diffs: DiffService,
    private readonly blames: BlameService,
  ) {}

  @Rpc(Rpcs.listChanges, 'function-history')
  async *listChanges(request: ListChangesRequest, caller: Caller) {
    yield* changeMessages(await this.history.changes(caller, request));
  }

  @Rpc(Rpcs.listPushes, 'function-history')
  async *listPushes(request: ListPushesRequest, caller: Caller) {
    const { rows, ownOnly } = await this.history.pushes(caller, request);
    for await (const pushes of inMessages(rows)) yield { pushes, ownOnly };
  }

  @Rpc(Rpcs.diff, 'function-history')
  diff({ change, base }: DiffRequest, caller: Caller) {
    return this.diffs.diff(caller, change, base);
  }

  @Rpc(Rpcs.diffPeriod, 'all-history')
  async *diffPeriod({ period }: DiffPeriodRequest, caller: Caller) {
    for await (const functions of inMessages(this.diffs.period(caller, period))) yield { functions };
  }

  @Rpc(Rpcs.blame, 'function-history')
  blame(request: BlameRequest, caller: Caller) {
    return this.blames.blame(caller, request);
  }
}
