// What the server and its clients must agree on, beyond the .proto files.

export const defaultGrpcPort = 20668;

/** The largest message, in either direction. Longer lists travel as streams. */
export const maxMessageBytes = 32 * 1024 * 1024;

/** HTTP/2's default window of 64 kB would hold a stream to 1.3 MB/s at a round trip of 50 ms. */
export const flowWindowBytes = 4 * 1024 * 1024;

/** The trailer that holds a refusal's kind, and so tells the server's own words from the transport's. */
export const refusalTrailer = 'lucerna-refusal';

const tokenShape = /^lucerna_[0-9a-f]{48}$/;

/** Tells a token from a password, or from a licence file. */
export function isToken(secret: string): boolean {
  return tokenShape.test(secret);
}

/** One method of a generated service, such as `AccountsService.login`. */
export interface Method<Request = unknown, Response = unknown> {
  readonly path: string;
  readonly requestStream: boolean;
  readonly responseStream: boolean;
  requestSerialize(this: void, request: Request): Buffer;
  requestDeserialize(this: void, bytes: Buffer): Request;
  responseSerialize(this: void, response: Response): Buffer;
  responseDeserialize(this: void, bytes: Buffer): Response;
}

export type RequestOf<M extends Method> = ReturnType<M['requestDeserialize']>;
export type ResponseOf<M extends Method> = ReturnType<M['responseDeserialize']>;
