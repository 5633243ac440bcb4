import { Injectable } from '@nestjs/common';
import {
  type ExportRequest,
  type ImportRequest,
  TransferService,
} from '#api/generated/lucerna/v1/transfer.js';
import type { Caller } from '../../../base/access/caller.js';
import { ExportService } from '../../../features/transfer/export.service.js';
import { ImportService } from '../../../features/transfer/import.service.js';
import { Rpc } from '../rpc.js';

@Injectable()
export class TransferGrpc {
  constructor(
    private readonly exporter: ExportService,
    private readonly imports: ImportService,
  ) {}

  @Rpc(TransferService.export, 'function-history')
  export(request: ExportRequest, caller: Caller) {
    return this.exporter.export(caller, request);
  }

  @Rpc(TransferService.import, 'import')
  import(requests: AsyncIterable<ImportRequest>, caller: Caller) {
    return this.imports.queue(caller, requests);
  }
}
