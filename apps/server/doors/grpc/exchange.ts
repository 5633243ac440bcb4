import type { StatusObject } from '@grpc/grpc-js';
import type { Method } from '#api';
import type { RequestResult } from '../../base/metrics.js';
import { Refusal } from '../../base/refusal.js';
import { type Call, streamOf, wasFinished } from './wire.js';

/** One call's messages in both directions. Whatever waits on the client fails once the call is cut. */
export class Exchange {
  private readonly cutter = new AbortController();
  private over = false;
  private wakeReader?: () => void;
  private wakeWriter?: () => void;
  private waits = 0;
  private listening = false;
  private lastMove = performance.now();
  /** Whether the client has said all that it will. */
  heard = false;
  result: RequestResult = 'ok';

  constructor(
    private readonly call: Call,
    private readonly method: Method,
  ) {
    const wake = () => this.wakeReader?.();
    call.on('readable', wake).on('end', wake);
    call.on('cancelled', () => this.lose());
  }

  get signal(): AbortSignal {
    return this.cutter.signal;
  }

  /** How long the server has been waiting for the client to send or read. */
  get stalledMs(): number {
    return this.waits > 0 ? performance.now() - this.lastMove : 0;
  }

  /** How long it has been waiting for the client to send. */
  get silentMs(): number {
    return this.listening ? this.stalledMs : 0;
  }

  async request(): Promise<unknown> {
    const bytes = await this.receive();
    if (!bytes) throw new Refusal('invalid', 'the call ended without a request');
    this.heard = true;
    return this.decode(bytes);
  }

  /** @param atEnd The last word on a finished stream, before its reader acts on it. */
  async *requests(atEnd: () => Promise<unknown>): AsyncGenerator<unknown, void> {
    for (let bytes; (bytes = await this.receive());) yield this.decode(bytes);
    if (!(await this.awaitClient(wasFinished(streamOf(this.call), this.signal)))) this.lose();
    this.signal.throwIfAborted();
    await atEnd();
    this.heard = true;
  }

  async send(response: unknown): Promise<void> {
    this.signal.throwIfAborted();
    const bytes = this.method.responseSerialize(response);
    await this.awaitClient(
      new Promise<void>((resolve) => this.call.write(bytes, (this.wakeWriter = resolve))),
    );
    this.signal.throwIfAborted();
  }

  finish(): void {
    if (this.over) return;
    this.over = true;
    this.call.end();
  }

  /** Ends the call early. The handler meets `reason`, and a client that is still there gets `status`. */
  cut(reason: unknown, result: RequestResult, status?: StatusObject): void {
    if (this.over) return;
    this.over = true;
    this.result = result;
    if (status) this.call.emit('error', status);
    this.cutter.abort(reason);
    this.wakeReader?.();
    this.wakeWriter?.();
  }

  private lose(): void {
    if (!this.over) this.cut(new Refusal('unavailable', 'the client went away'), 'cancelled');
  }

  private async receive(): Promise<Buffer | undefined> {
    for (;;) {
      this.signal.throwIfAborted();
      const bytes = this.call.read() as Buffer | null;
      if (bytes) return bytes;
      if (this.call.readableEnded) return undefined;
      this.listening = true;
      await this.awaitClient(new Promise<void>((resolve) => (this.wakeReader = resolve)));
      this.listening = false;
    }
  }

  private async awaitClient<T>(move: Promise<T>): Promise<T> {
    this.waits++;
    this.lastMove = performance.now();
    const result = await move;
    this.waits--;
    return result;
  }

  private decode(bytes: Buffer): unknown {
    try {
      return this.method.requestDeserialize(bytes);
    } catch (cause) {
      throw new Refusal('invalid', `the request cannot be decoded: ${(cause as Error).message}`, { cause });
    }
  }
}
