import { Injectable } from '@nestjs/common';
import {
  type PulledFunction,
  type PullRequest,
  type PullResponse,
  RecordsService,
} from '#api/generated/lucerna/v1/records.js';
import { toMetadataMessage } from '#api/metadata-messages.js';
import type { Caller } from '../access/caller.js';
import { pacedSlices } from '../bulk/slices.js';
import { HashList } from '../functions/hash-list.js';
import { Rpc } from '../grpc/rpc.js';
import { PastPullService } from './past-pull.service.js';
import { checkHashes, PullService } from './pull.service.js';

/** Of stored bytes. Typed fields take more, and must stay within the 4 MB that clients accept by default. */
const MESSAGE_BYTES = 200_000;
const FRAMING_BYTES = 40;

@Injectable()
export class PullGrpc {
  constructor(
    private readonly pulls: PullService,
    private readonly pastPulls: PastPullService,
  ) {}

  @Rpc(RecordsService.pull, 'pull')
  async pull(request: PullRequest, caller: Caller): Promise<PullResponse> {
    const parts: PulledFunction[][] = [];
    for await (const { functions } of this.answer(request, caller)) parts.push(functions);
    return { functions: parts.flat(), last: true };
  }

  @Rpc(RecordsService.pullMany, 'pull')
  async *pullMany(requests: AsyncIterable<PullRequest>, caller: Caller): AsyncGenerator<PullResponse> {
    for await (const request of requests) yield* this.answer(request, caller);
  }

  private async *answer(
    { hashes, raw, uncounted, at }: PullRequest,
    caller: Caller,
  ): AsyncGenerator<PullResponse> {
    checkHashes(hashes);
    const list = HashList.of(hashes);
    const found = await (at ? this.pastPulls.pull(caller, hashes, at) : this.pulls.pull(list));
    let functions: PulledFunction[] = [];
    let [index, bytes] = [0, 0];
    for await (const slice of pacedSlices(hashes, 2000)) {
      for (const hash of slice) {
        const pulled = found[index++];
        if (!pulled) continue;
        const { record, score, pulls } = pulled;
        functions.push(
          raw
            ? { hash, raw: record, score, pulls }
            : { hash, metadata: toMetadataMessage(record), score, pulls },
        );
        bytes += record.name.length + record.metadata.length + FRAMING_BYTES;
        if (bytes < MESSAGE_BYTES) continue;
        yield { functions, last: false };
        [functions, bytes] = [[], 0];
      }
    }
    if (!uncounted && !at) this.pulls.count(list.having(found));
    yield { functions, last: true };
  }
}
