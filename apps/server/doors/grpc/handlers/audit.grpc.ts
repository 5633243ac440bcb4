import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import {
  AuditService as Rpcs,
  type VerifyRequest,
  type VerifyResponse,
} from '#api/generated/lucerna/v1/audit.js';
import type { Caller } from '../../../base/access/caller.js';
import { type CallContext, Rpc } from '../rpc.js';
import { AuditService } from '../../../features/audit/audit.service.js';

const PROGRESS_MS = 250;

@Injectable()
export class AuditGrpc {
  constructor(private readonly audit: AuditService) {}

  /** The work does not wait for the client to read, so a slow one holds no snapshot open. */
  @Rpc(Rpcs.verify, 'audit')
  async *verify(
    request: VerifyRequest,
    _caller: Caller,
    { signal }: CallContext,
  ): AsyncGenerator<VerifyResponse> {
    let progress = { done: 0, total: 0 };
    const work = this.audit.verify(request.checkpoints, { signal, onProgress: (now) => (progress = now) });
    let result;
    while (!(result = await Promise.race([work, sleep<undefined>(PROGRESS_MS)]))) yield { progress, result };
    yield { progress, result };
  }

  @Rpc(Rpcs.getChain, 'audit')
  getChain() {
    return this.audit.chain();
  }
}
