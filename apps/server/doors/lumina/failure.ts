import { encode, type FrameHeader, frameHeader, packets, resultCodes } from '#lumina';
import { DecodeError, escapeControls } from '#metadata';
import { asRefusal } from '../../store/database/outage.js';
import { Refusal } from '../../base/refusal.js';

/** Names the packet in a fault of its bytes, and leaves other errors as they are. */
export function malformed(packetName: string, error: unknown): unknown {
  if (!(error instanceof DecodeError)) return error;
  return new Refusal('invalid', `the ${packetName} packet is malformed: ${error.message}`);
}

/** The packet whose message IDA shows to the analyst. A fault of the server's own is not spelled out. */
export function failure(error: unknown): Promise<Buffer[]> {
  const message = asRefusal(error)?.message ?? "an internal error, which the server's log describes";
  return encode(packets.fail, { result: resultCodes.error, message: `Lucerna: ${escapeControls(message)}` });
}

/** The name of an HTTP method, or gRPC's `PRI`, would be the length of a hello of over a gigabyte. */
export function isHttp({ code, length }: FrameHeader): boolean {
  return /^[A-Z]{3}[A-Z ]/.test(frameHeader(code, length).toString('latin1'));
}

export function httpFailure(ports: { http?: number; grpc?: number }): Buffer[] {
  const body = `This is Lucerna's Lumina port, for IDA. HTTP is on port ${ports.http}, and gRPC (lc) on port ${ports.grpc}.\n`;
  const head = [
    'HTTP/1.1 400 Bad Request',
    'Content-Type: text/plain',
    `Content-Length: ${body.length}`,
    'Connection: close',
  ];
  return [Buffer.from([...head, '', body].join('\r\n'))];
}
