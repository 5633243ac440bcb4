import { Module } from '@nestjs/common';
import { FunctionsModule } from '../functions/functions.module.js';
import { PopularService } from './popular.service.js';
import { PullCounter } from './pull-counter.js';
import { PullSources } from './pull-sources.js';
import { PullService } from './pull.service.js';

@Module({
  imports: [FunctionsModule],
  providers: [PopularService, PullCounter, PullService, PullSources],
  exports: [PopularService, PullService],
})
export class PullModule {}
