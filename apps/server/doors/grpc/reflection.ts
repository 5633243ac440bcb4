import { EventEmitter } from 'node:events';
import type { PackageDefinition } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import type { Method } from '#api';
import { validDescriptors } from './descriptors.js';
import type { Route } from './rpc.js';

type Attach = (stream: EventEmitter & { write(response: unknown): void }) => void;

/** The library's reflection services as routes, so that they stand behind the same gate as the rest. */
export function reflectionRoutes(definitions: PackageDefinition): Route[] {
  const routes: Route[] = [];
  function addService(methods: Record<string, Method>, handlers: Record<string, Attach>): void {
    for (const [name, method] of Object.entries(methods)) {
      const handle = (requests: unknown) => answer(requests as AsyncIterable<unknown>, handlers[name]);
      routes.push({ method, permission: 'info', handle });
    }
  }
  const described = { all: { fileDescriptorProtos: validDescriptors(definitions) } };
  new ReflectionService(described as unknown as PackageDefinition).addToServer({
    addService: addService as () => void,
  });
  return routes;
}

/** The library answers each request at once, on the stream that it was attached to. */
async function* answer(requests: AsyncIterable<unknown>, attach: Attach | undefined): AsyncGenerator {
  const responses: unknown[] = [];
  const stream = Object.assign(new EventEmitter(), {
    write: (response: unknown) => void responses.push(response),
  });
  attach?.(stream);
  for await (const request of requests) {
    stream.emit('data', request);
    yield* responses.splice(0);
  }
}
