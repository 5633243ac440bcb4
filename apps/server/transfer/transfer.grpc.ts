import { Injectable } from '@nestjs/common';
import {
  type ExportRequest,
  type ImportRequest,
  TransferService,
} from '#api/generated/lucerna/v1/transfer.js';
import type { Caller } from '../access/caller.js';
import { Database } from '../database/database.js';
import { Rpc } from '../grpc/rpc.js';
import { NO_FILTER } from '../history/change-filter.js';
import { HistoryService } from '../history/history.service.js';
import { exportPages } from './export.repository.js';
import { ImportService } from './import.service.js';

@Injectable()
export class TransferGrpc {
  constructor(
    private readonly database: Database,
    private readonly history: HistoryService,
    private readonly imports: ImportService,
  ) {}

  @Rpc(TransferService.export, 'function-history')
  async *export({ filter: asked = NO_FILTER, all }: ExportRequest, caller: Caller) {
    const { filter, ownOnly } = await this.history.permittedChanges(caller, asked);
    yield { parts: [], unserved: 0, ownOnly };
    for await (const page of exportPages(this.database, filter, all)) yield { ...page, ownOnly };
  }

  @Rpc(TransferService.import, 'import')
  import(requests: AsyncIterable<ImportRequest>, caller: Caller) {
    return this.imports.queue(caller, requests);
  }
}
