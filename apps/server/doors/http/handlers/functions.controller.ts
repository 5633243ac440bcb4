import { Controller } from '@nestjs/common';
import type { Input } from '#api/http/routes.js';
import type { Caller } from '../../../base/access/caller.js';
import { FilesService } from '../../../features/files/files.service.js';
import { type Exchange, Route } from '../route.js';
import { PopularService } from '../../../features/pull/popular.service.js';
import { ShowService } from '../../../features/search/show.service.js';
import { SearchService } from '../../../features/search/search.service.js';
import { pageOf, pageOfChanges } from './pages.js';
import { functionView, popularView } from './views.js';

@Controller()
export class FunctionsController {
  constructor(
    private readonly search: SearchService,
    private readonly shows: ShowService,
    private readonly popular: PopularService,
    private readonly files: FilesService,
  ) {}

  @Route('GET /functions', 'browse')
  findFunctions({ q, after, limit }: Input<'GET /functions'>, caller: Caller, { signal }: Exchange) {
    const rows = this.search.find(caller, { text: q, after }, signal);
    return pageOf({ rows, ownOnly: false }, limit, ({ key }) => key);
  }

  @Route('GET /functions/:hash', 'browse')
  getFunction({ hash }: Input<'GET /functions/:hash'>, caller: Caller) {
    return functionView(this.shows.show(caller, hash, 1));
  }

  @Route('GET /popular', 'browse')
  async listPopular({ limit }: Input<'GET /popular'>) {
    return { items: (await this.popular.list(limit, { withMetadata: false })).map(popularView) };
  }

  @Route('GET /functions/:hash/files', 'function-history')
  listHolders({ hash, after, limit }: Input<'GET /functions/:hash/files'>, caller: Caller) {
    return pageOfChanges(this.files.holdersOf(caller, hash, 0, after), limit);
  }

  @Route('GET /files', 'function-history')
  listFiles({ after, limit }: Input<'GET /files'>, caller: Caller) {
    return pageOf(this.files.files(caller, { after }), limit, ({ lastPushId }) => lastPushId);
  }

  @Route('GET /files/:md5', 'function-history')
  getFile({ md5 }: Input<'GET /files/:md5'>, caller: Caller) {
    return this.files.file(caller, md5);
  }

  @Route('GET /files/:md5/functions', 'function-history')
  listFileFunctions({ md5, after, limit }: Input<'GET /files/:md5/functions'>, caller: Caller) {
    return pageOfChanges(this.files.functionsIn(caller, { file: md5, after }), limit);
  }
}
