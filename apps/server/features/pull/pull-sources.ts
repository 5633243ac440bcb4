import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { EventFeed } from '../../store/functions/event-feed.js';
import type { HashList } from '../../store/hashes/hash-list.js';
import { READER_CONNECTIONS, Readers } from '../../store/functions/readers.js';
import { Log } from '../../base/logging/log.js';
import { PullCounter } from './pull-counter.js';
import { type PullReading, readPulled } from './pull.repository.js';

const REPLICA_REST_MS = 5000;

/** Reads for pulls: from the replicas in turn, and from the primary when one is behind or away. */
@Injectable()
export class PullSources {
  private readonly replicaQueues;
  private readonly primaryQueue = pLimit(READER_CONNECTIONS);
  private readonly restingUntil: number[] = [];
  private turn = 0;

  constructor(
    private readonly readers: Readers,
    private readonly feed: EventFeed,
    private readonly counter: PullCounter,
    private readonly log: Log,
  ) {
    this.replicaQueues = readers.replicas.map(() => pLimit(READER_CONNECTIONS));
  }

  async read(hashes: HashList, mostBytes: number): Promise<PullReading> {
    const reading = this.readers.replicas.length > 0 ? await this.readReplica(hashes, mostBytes) : undefined;
    return (
      reading ??
      this.primaryQueue(readPulled, this.readers.primary, 'primary', hashes, this.counter.server, mostBytes)
    );
  }

  private async readReplica(hashes: HashList, mostBytes: number): Promise<PullReading | undefined> {
    const turn = (this.turn = (this.turn + 1) % this.readers.replicas.length);
    const [pool, queue] = [this.readers.replicas[turn], this.replicaQueues[turn]];
    const resting = () => performance.now() < (this.restingUntil[turn] ?? 0);
    if (!pool || !queue || resting()) return undefined;
    const [{ latest, repairs }, writtenBatch] = [this.feed, this.counter.tally.mark().firstBatch - 1];
    try {
      const reading = await queue(() =>
        resting() ? undefined : readPulled(pool, 'replica', hashes, this.counter.server, mostBytes),
      );
      const caughtUp = reading && reading.lastEvent >= latest && reading.repairs >= repairs;
      return caughtUp && reading.lastBatch >= writtenBatch ? reading : undefined;
    } catch (error) {
      this.restingUntil[turn] = performance.now() + REPLICA_REST_MS;
      this.log.warn({ replica: turn + 1, cause: String(error) }, 'cannot read a replica; using the primary');
      return undefined;
    }
  }
}
