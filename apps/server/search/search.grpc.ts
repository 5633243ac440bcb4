import { Injectable } from '@nestjs/common';
import {
  type FindRequest,
  SearchService as Rpcs,
  type ShowRequest,
} from '#api/generated/lucerna/v1/search.js';
import type { Caller } from '../access/caller.js';
import { type CallContext, Rpc } from '../grpc/rpc.js';
import { inMessages } from '../history/listing.js';
import { LookupService } from './lookup.service.js';
import { SearchService } from './search.service.js';

@Injectable()
export class SearchGrpc {
  constructor(
    private readonly lookups: LookupService,
    private readonly search: SearchService,
  ) {}

  @Rpc(Rpcs.show, 'browse')
  show(request: ShowRequest, caller: Caller) {
    return this.lookups.show(caller, request.function, request.limit);
  }

  @Rpc(Rpcs.find, 'browse')
  async *find(request: FindRequest, caller: Caller, { signal }: CallContext) {
    for await (const functions of inMessages(this.search.find(caller, request, signal))) yield { functions };
  }
}
