import type { Log } from './logging/log.js';

/** Runs background work again and again, with a pause between. A run of failures is logged once. */
export class Repeater {
  private timer?: NodeJS.Timeout;
  private running?: Promise<void>;
  private stopped = false;
  private failing = false;

  /** `deed` completes "cannot ...". */
  constructor(
    private readonly log: Pick<Log, 'info' | 'warn'>,
    private readonly deed: string,
    private readonly pauseMs: number,
    private readonly work: () => unknown,
  ) {}

  start(): void {
    if (this.stopped) return;
    this.timer = setTimeout(() => void (this.running = this.run()), this.pauseMs).unref();
  }

  /** Waits for a run in progress. */
  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    await this.running;
  }

  private async run(): Promise<void> {
    try {
      await this.work();
      if (this.failing) this.log.info({}, `can again ${this.deed}`);
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.log.warn({ cause: String(error) }, `cannot ${this.deed}`);
      this.failing = true;
    }
    this.start();
  }
}
