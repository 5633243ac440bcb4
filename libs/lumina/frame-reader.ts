import type { Readable } from 'node:stream';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import { headerBytes } from './packet.js';

export interface FrameHeader {
  length: number;
  code: number;
}

/** The stream ended inside a frame. */
export class TruncatedFrame extends Error {}

const events = ['readable', 'end', 'close'];
/** How much is taken or copied before other work gets a turn. Fresh memory is slow to touch. */
const stepBytes = 512 * 1024;
/** Smaller pieces are joined as they come, or a byte at a time would cost a hundred times its size. */
const smallPieceBytes = 4096;

/** Takes frames from a stream as they are asked for; until then they wait in the peer's buffers, not in ours. */
export class FrameReader {
  #unread: Buffer | null = null;
  #interruption?: Error;
  #wake?: () => void;
  readonly #onEvent = () => this.#wake?.();

  /** @param onBytes Is told of all bytes as they are taken, and may throw to refuse them. */
  constructor(
    private readonly stream: Readable,
    private readonly onBytes?: (count: number) => void,
  ) {
    for (const event of events) stream.on(event, this.#onEvent);
  }

  /** Nothing, if the stream ends between two frames. */
  async header(): Promise<FrameHeader | undefined> {
    if (!(await this.#fill())) return undefined;
    const header = await this.#take(headerBytes, 'header');
    return { length: header.readUInt32BE(), code: header.readUInt8(4) };
  }

  payload({ length }: FrameHeader): Promise<Buffer> {
    return this.#take(length, 'payload');
  }

  /** Makes the present read fail, and all later ones. */
  interrupt(reason: Error): void {
    this.#interruption ??= reason;
    this.#wake?.();
  }

  /** Hands the stream back, with what has not been read. */
  release(): void {
    for (const event of events) this.stream.off(event, this.#onEvent);
    if (this.#unread) this.stream.unshift(this.#unread);
    this.#unread = null;
  }

  async #fill(): Promise<Buffer | undefined> {
    for (;;) {
      if (this.#interruption) throw this.#interruption;
      this.#unread ??= this.stream.read() as Buffer | null;
      if (this.#unread) return this.#unread;
      if (this.stream.readableEnded || this.stream.destroyed) return undefined;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  async #take(length: number, part: string): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for (let taken = 0; taken < length;) {
      const unread = await this.#fill();
      if (!unread)
        throw new TruncatedFrame(`the packet ends after ${taken} of the ${length} bytes of its ${part}`);
      const piece = unread.subarray(0, length - taken);
      this.#unread = piece.length < unread.length ? unread.subarray(piece.length) : null;
      this.onBytes?.(piece.length);
      if ((taken % stepBytes) + piece.length >= stepBytes) await yieldTurn();
      taken += piece.length;
      const last = pieces.at(-1);
      if (last && last.length + piece.length < smallPieceBytes)
        pieces[pieces.length - 1] = Buffer.concat([last, piece]);
      else pieces.push(piece);
    }
    return pieces.length === 1 && pieces[0] ? pieces[0] : join(pieces, length);
  }
}

/** Copies in steps, and lets go of each piece once it is copied. */
async function join(pieces: Buffer[], length: number): Promise<Buffer> {
  const whole = Buffer.allocUnsafe(length);
  let start = length;
  let lastTurn = length;
  for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
    start -= piece.length;
    whole.set(piece, start);
    if (lastTurn - start < stepBytes) continue;
    lastTurn = start;
    await yieldTurn();
  }
  return whole;
}
