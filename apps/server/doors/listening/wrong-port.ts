import { once } from 'node:events';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { headerBytes, packets } from '#lumina';
import type { Log } from '../../base/logging/log.js';
import type { DoorName, Doors } from './doors.js';

const quietMs = 60_000;

/** Tells the operator of Lumina clients at another door, where they would only see their connection end. */
export class WrongPort {
  private quietUntil = 0;
  private unlogged = 0;

  constructor(
    private readonly door: DoorName,
    private readonly doors: Pick<Doors, 'ports'>,
    private readonly log: Log,
  ) {}

  /** Gives back the socket with nothing read from it, or throws if it begins with a Lumina hello. */
  async screen(socket: Socket, signal: AbortSignal): Promise<Socket> {
    // A client that asked for a version of HTTP in its handshake need not speak first.
    if (socket instanceof TLSSocket && socket.alpnProtocol) return socket;
    const address = socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '');
    if (!(await beginsWithHello(socket, signal))) return socket;
    this.note(address);
    throw new Error('this is not the Lumina port');
  }

  private note(address: string | undefined): void {
    if (performance.now() < this.quietUntil) {
      this.unlogged++;
      return;
    }
    const { door, unlogged } = this;
    const { [door]: port, lumina } = this.doors.ports;
    this.log.warn(
      { address, door, ...(unlogged > 0 && { unlogged }) },
      `a Lumina client came to the ${door === 'grpc' ? 'gRPC' : 'HTTP'} port ${port}; set its port to ${lumina}, as \`lc ida-setup\` shows`,
    );
    [this.quietUntil, this.unlogged] = [performance.now() + quietMs, 0];
  }
}

/** A packet begins with its length, whose first byte is zero in a hello, and in no version of HTTP. */
async function beginsWithHello(socket: Socket, signal: AbortSignal): Promise<boolean> {
  let start = Buffer.alloc(0);
  while (start.length === 0 || (start[0] === 0 && start.length < headerBytes)) {
    if (socket.readableLength === 0) await once(socket, 'readable', { signal });
    const more = socket.read() as Buffer | null;
    if (!more) throw new Error('the client hung up');
    start = Buffer.concat([start, more]);
  }
  socket.unshift(start);
  return start[0] === 0 && start[headerBytes - 1] === packets.hello.code;
}
