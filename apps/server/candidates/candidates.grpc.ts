import { Injectable } from '@nestjs/common';
import {
  type CandidatesRequest,
  type CandidatesResponse,
  MatchingService,
} from '#api/generated/lucerna/v1/candidates.js';
import { Rpc } from '../grpc/rpc.js';
import { CandidatesService } from './candidates.service.js';

@Injectable()
export class CandidatesGrpc {
  constructor(private readonly service: CandidatesService) {}

  @Rpc(MatchingService.candidates, 'pull')
  candidates(request: CandidatesRequest): AsyncIterable<CandidatesResponse> {
    return this.service.candidates(request);
  }
}
