import { Module } from '@nestjs/common';
import { PullModule } from '../pull/pull.module.js';
import { CandidatesService } from './candidates.service.js';

@Module({ imports: [PullModule], providers: [CandidatesService], exports: [CandidatesService] })
export class MatchingModule {}
