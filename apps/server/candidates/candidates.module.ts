import { Module } from '@nestjs/common';
import { PullModule } from '../pull/pull.module.js';
import { CandidatesGrpc } from './candidates.grpc.js';
import { CandidatesService } from './candidates.service.js';

@Module({ imports: [PullModule], providers: [CandidatesService, CandidatesGrpc] })
export class CandidatesModule {}
