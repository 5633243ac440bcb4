// What the door needs of HTTP/2 and grpc-js does not offer.
import type { ServerDuplexStream } from '@grpc/grpc-js';
import { once } from 'node:events';
import type { Http2Session, ServerHttp2Stream } from 'node:http2';
import { flowWindowBytes } from '#api';

/** On the wire, every kind of call is a two-way stream of messages. */
export type Call = ServerDuplexStream<Buffer, Buffer>;

/** The one place that reaches into grpc-js. door.test.ts fails if a new version moves the field. */
export function streamOf(call: Call): ServerHttp2Stream {
  return (call as unknown as { call: { stream: ServerHttp2Stream } }).call.stream;
}

const latestPing = new WeakMap<Http2Session, Promise<void>>();

/**
 * Whether a stream of requests that ended was really finished. Node's clients cancel by ending the stream and
 * then resetting it, and a lost connection also looks like an end. A ping's answer comes after any such reset.
 */
export async function wasFinished(stream: ServerHttp2Stream, signal: AbortSignal): Promise<boolean> {
  const { session } = stream;
  if (!session) return false;
  // A session allows few pings at once.
  const answered = (latestPing.get(session) ?? Promise.resolve()).then(() => ping(session));
  latestPing.set(session, answered);
  await Promise.race([answered, once(signal, 'abort')]);
  await new Promise(setImmediate);
  return !stream.closed && !stream.destroyed;
}

function ping(session: Http2Session): Promise<void> {
  return new Promise((resolve) => {
    if (session.destroyed) resolve();
    else session.ping(() => resolve());
  });
}

/** Lets a client that has logged in send more before it must wait for an answer. */
export function widenWindow(session: Http2Session): void {
  if (session.destroyed || session.closed) return;
  session.settings({ initialWindowSize: flowWindowBytes });
  session.setLocalWindowSize(flowWindowBytes);
}
