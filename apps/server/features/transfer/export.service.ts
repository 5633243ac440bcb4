import { Injectable } from '@nestjs/common';
import type { ExportRequest, ExportResponse } from '#api/generated/lucerna/v1/transfer.js';
import type { Caller } from '../../base/access/caller.js';
import { Database } from '../../store/database/database.js';
import { NO_FILTER } from '../../store/selection/change-filter.js';
import { HistoryService } from '../history/history.service.js';
import { exportPages } from './export.repository.js';

@Injectable()
export class ExportService {
  constructor(
    private readonly database: Database,
    private readonly history: HistoryService,
  ) {}

  async *export(
    caller: Caller,
    { filter: asked = NO_FILTER, all }: ExportRequest,
  ): AsyncGenerator<ExportResponse> {
    const { filter, ownOnly } = await this.history.permittedChanges(caller, asked);
    yield { parts: [], unserved: 0, ownOnly };
    for await (const page of exportPages(this.database, filter, all)) yield { ...page, ownOnly };
  }
}
