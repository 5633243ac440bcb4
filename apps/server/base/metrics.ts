import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { version } from './installation.js';
import type { RefusalKind } from './refusal.js';

/** `cancelled`: the client went away. `error`: a fault of the server's. */
export type RequestResult = 'ok' | RefusalKind | 'cancelled' | 'error';

/** What /metrics shows. A module may add figures of its own to `registry`. */
export class Metrics {
  readonly registry = new Registry();

  private readonly requests = new Counter({
    name: 'lucerna_requests_total',
    help: 'Requests that have ended.',
    labelNames: ['door', 'method', 'result'],
    registers: [this.registry],
  });

  private readonly durations = new Histogram({
    name: 'lucerna_request_duration_seconds',
    help: 'How long requests took.',
    labelNames: ['door', 'method'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [this.registry],
  });

  private readonly inFlight = new Gauge({
    name: 'lucerna_requests_in_flight',
    help: 'Requests that are being answered.',
    labelNames: ['door'],
    registers: [this.registry],
  });

  constructor() {
    const registers = [this.registry];
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    new Gauge({ name: 'lucerna_info', help: 'The version.', labelNames: ['version'], registers }).set(
      { version },
      1,
    );
  }

  /**
   * Call it when a request begins, and what it returns once, when the request ends.
   *
   * @param method From a fixed set, never a client's text: each value is kept for good. A function is
   * asked at the end.
   */
  request(door: string, method: string | (() => string)): (result: RequestResult) => void {
    const stopTimer = this.durations.startTimer();
    this.inFlight.inc({ door });
    return (result) => {
      const labels = { door, method: typeof method === 'string' ? method : method() };
      stopTimer(labels);
      this.inFlight.dec({ door });
      this.requests.inc({ ...labels, result });
    };
  }
}
