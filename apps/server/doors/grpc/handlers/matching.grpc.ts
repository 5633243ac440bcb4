import { Injectable } from '@nestjs/common';
import {
  type CandidatesRequest,
  type CandidatesResponse,
  MatchingService,
} from '#api/generated/lucerna/v1/candidates.js';
import { Rpc } from '../rpc.js';
import { CandidatesService } from '../../../features/matching/candidates.service.js';

@Injectable()
export class MatchingGrpc {
  constructor(private readonly service: CandidatesService) {}

  @Rpc(MatchingService.candidates, 'pull')
  candidates(request: CandidatesRequest): AsyncIterable<CandidatesResponse> {
    return this.service.candidates(request);
  }
}
