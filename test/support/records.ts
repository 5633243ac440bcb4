import { createHash } from 'node:crypto';
import { connect } from '#api';
import { FunctionMetadata } from '#api/generated/lucerna/v1/metadata.js';
import {
  PullRequest,
  PushedFunction,
  PushHeader,
  RecordsService,
} from '#api/generated/lucerna/v1/records.js';
import type { TestServer } from './server.js';

/** Tests name a function, or an input file, by a word. */
export const md5 = (word: string) => createHash('md5').update(word).digest();

/** A function to push, under the hash of `word`. */
export function pushed(word: string, metadata: Partial<FunctionMetadata>, address = 0x401000n) {
  return PushedFunction.create({
    hash: md5(word),
    address,
    metadata: FunctionMetadata.create({ size: 64, ...metadata }),
  });
}

export function pushHeader(header: Partial<PushHeader> = {}) {
  return PushHeader.create({ inputMd5: md5('input'), inputPath: '/re/input.bin', host: 'desk', ...header });
}

/** Pushes and pulls over gRPC, by default as admin. */
export function recordsClient(
  server: TestServer,
  credentials = { user: 'admin', password: server.adminPassword },
) {
  const connection = connect({ host: '127.0.0.1', port: server.ports.grpc, credentials });
  const rpc = connection.client(RecordsService);
  async function pull(words: string[], request: Partial<PullRequest> = {}) {
    const { functions } = await rpc.pull(PullRequest.create({ hashes: words.map(md5), ...request }));
    const found = new Map(functions.map((each) => [each.hash.toString('hex'), each]));
    return words.map((word) => found.get(md5(word).toString('hex')));
  }
  return {
    connection,
    rpc,
    pull,
    push: (functions: PushedFunction[], header?: Partial<PushHeader>) =>
      rpc.push([{ header: pushHeader(header), functions, last: true }]),
    names: async (words: string[], request?: Partial<PullRequest>) =>
      (await pull(words, request)).map((each) => each?.metadata?.name),
    close: () => connection.close(),
  };
}
