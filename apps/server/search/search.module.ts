import { Module } from '@nestjs/common';
import { PullModule } from '../pull/pull.module.js';
import { Indexer } from './indexer.js';
import { LookupService } from './lookup.service.js';
import { SearchGrpc } from './search.grpc.js';
import { SearchService } from './search.service.js';

@Module({
  imports: [PullModule],
  providers: [Indexer, LookupService, SearchGrpc, SearchService],
  exports: [LookupService, SearchService],
})
export class SearchModule {}
