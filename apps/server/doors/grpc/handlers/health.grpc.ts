import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { service } from 'grpc-health-check';
import type { Method } from '#api';
import { Doors } from '../../listening/doors.js';
import { Readiness } from '../../listening/readiness.js';
import { Refusal } from '../../../base/refusal.js';
import { type CallContext, Rpc, rpcRules } from '../rpc.js';

interface Question {
  service: string;
}

const rpcs = service as unknown as {
  Check: Method<Question, object> & { requestStream: false; responseStream: false };
  List: Method<object, object> & { requestStream: false; responseStream: false };
  Watch: Method<Question, object> & { requestStream: false; responseStream: true };
};

const watchMs = 1000;

/** The standard health service. Every service is serving while the doors are open and PostgreSQL answers. */
@Injectable()
export class HealthGrpc {
  constructor(
    private readonly readiness: Readiness,
    private readonly doors: Doors,
  ) {}

  @Rpc(rpcs.Check, 'public')
  async check({ service }: Question) {
    if (!serviceNames().has(service)) throw new Refusal('not-found', 'there is no such service');
    return { status: await this.status() };
  }

  @Rpc(rpcs.List, 'public')
  async list() {
    const status = await this.status();
    return { statuses: Object.fromEntries([...serviceNames()].map((name) => [name, { status }])) };
  }

  @Rpc(rpcs.Watch, 'public')
  async *watch({ service }: Question, { signal }: CallContext) {
    const known = serviceNames().has(service);
    for (let last; ; await sleep(watchMs, undefined, { signal })) {
      const { serving } = this.doors;
      const status = known ? await this.status() : 'SERVICE_UNKNOWN';
      if (status !== last) yield { status };
      last = status;
      if (!serving) return;
    }
  }

  private status(): Promise<string> {
    return this.readiness.demand().then(
      () => 'SERVING',
      () => 'NOT_SERVING',
    );
  }
}

/** The empty name stands for the whole server. */
function serviceNames(): Set<string> {
  return new Set(['', ...rpcRules().map(({ method }) => method.path.split('/')[1] ?? '')]);
}
