import { Injectable } from '@nestjs/common';
import {
  type PushedFunction,
  type PushHeader as HeaderMessage,
  type PushRequest,
  type PushResponse,
  RecordsService,
  type RefusedFunction,
} from '#api/generated/lucerna/v1/records.js';
import { fromMetadataMessage } from '#api/metadata-messages.js';
import { MetadataError } from '#metadata';
import type { Caller } from '../access/caller.js';
import { pacedSlices } from '../bulk/slices.js';
import { type CallContext, Rpc } from '../grpc/rpc.js';
import { Refusal } from '../refusal.js';
import { Settings } from '../settings/settings.js';
import { faultOf, type Submission } from './change.js';
import { NO_INPUT, type PushHeader } from './push.js';
import { fromModeMessage, toCountsMessage } from './push-messages.js';
import { PushSpool } from './push-spool.js';
import { checkHeader, PushService } from './push.service.js';

const MAX_REFUSALS_LISTED = 1000;

@Injectable()
export class PushGrpc {
  constructor(
    private readonly pushes: PushService,
    private readonly settings: Settings,
  ) {}

  @Rpc(RecordsService.push, 'push')
  async push(
    requests: AsyncIterable<PushRequest>,
    caller: Caller,
    { signal }: CallContext,
  ): Promise<PushResponse> {
    const spool = new PushSpool(this.settings.dataDir);
    try {
      const { header, dryRun, refused, refusals } = await receive(requests, caller, spool);
      const { id, counts } = await this.pushes.push(header, () => spool.batches(), { dryRun, signal });
      return { pushId: id, counts: toCountsMessage(counts), refused, refusals };
    } finally {
      await spool.close();
    }
  }
}

async function receive(requests: AsyncIterable<PushRequest>, caller: Caller, spool: PushSpool) {
  const refusals: RefusedFunction[] = [];
  let opening: { header: PushHeader; dryRun: boolean } | undefined;
  let [index, refused, ended] = [0, 0, false];
  for await (const { header, functions, last } of requests) {
    if (ended) throw new Refusal('invalid', 'the push goes on after the message marked as last');
    if (!header === !opening)
      throw new Refusal('invalid', 'the first message of a push, and no other, has the header');
    if (header) opening = { header: toHeader(header, caller), dryRun: header.dryRun };
    for await (const slice of pacedSlices(functions)) {
      const accepted: Submission[] = [];
      for (const pushed of slice) {
        const read = toSubmission(pushed);
        if (typeof read !== 'string') accepted.push(read);
        else if (refused++ < MAX_REFUSALS_LISTED)
          refusals.push({ index, address: pushed.address, reason: read });
        index++;
      }
      await spool.add(accepted);
    }
    ended = last;
  }
  if (!opening || !ended) {
    throw new Refusal('invalid', 'the push ended without a message marked as last, so nothing was stored');
  }
  return { ...opening, refused, refusals };
}

function toHeader({ mode, inputMd5, inputPath, idbPath, host }: HeaderMessage, caller: Caller): PushHeader {
  const header: PushHeader = {
    ...NO_INPUT,
    kind: 'push',
    user: caller.name,
    mode: fromModeMessage(mode),
    inputMd5,
    inputPath: Buffer.from(inputPath),
    idbPath: Buffer.from(idbPath),
    host: Buffer.from(host),
  };
  checkHeader(header);
  return header;
}

/** The submission, or why there is none. */
export function toSubmission({
  hash,
  address,
  metadata,
  raw,
  looseKey,
  refs,
}: PushedFunction): Submission | string {
  try {
    const record = metadata ? fromMetadataMessage(metadata) : raw;
    if (!record) return 'it has neither metadata nor a raw record';
    const submission = { hash, address, record, looseKey: unlessEmpty(looseKey), refs: unlessEmpty(refs) };
    return faultOf(submission) ?? submission;
  } catch (error) {
    if (error instanceof MetadataError) return error.message;
    throw error;
  }
}

function unlessEmpty(bytes: Buffer): Buffer | undefined {
  return bytes.length > 0 ? bytes : undefined;
}
