import { PassThrough } from 'node:stream';
import { connect, type Connection } from '#api';
import {
  PullRequest,
  PushedFunction,
  PushHeader,
  PushRequest,
  RecordsService,
} from '#api/generated/lucerna/v1/records.js';
import { toMetadataMessage } from '#api/metadata-messages.js';
import { slices } from '../../apps/server/store/bulk/slices.js';
import { inputFile, type Login, type Target } from './target.js';

const MESSAGE_FUNCTIONS = 2000;
const asIs = { requestSerialize: (bytes: Buffer) => bytes, requestDeserialize: (bytes: Buffer) => bytes };

export function grpcLogin({ host, port, user, password }: Login): Connection {
  return connect({ host, port, credentials: { user, password } });
}

export async function withConnection<Result>(
  login: Login,
  work: (connection: Connection) => Promise<Result>,
) {
  const connection = grpcLogin(login);
  try {
    return await work(connection);
  } finally {
    connection.close();
  }
}

/** `raw` records are the bytes that the Lumina port carries; the others are typed fields with C text. */
export function grpcTarget(name: string, login: Login, raw: boolean): Target {
  const connection = grpcLogin(login);
  const rpc = connection.client({
    push: { ...RecordsService.push, ...asIs },
    pull: { ...RecordsService.pull, ...asIs },
    pullMany: { ...RecordsService.pullMany, ...asIs },
  });
  const encodePull = (hashes: Buffer[]) =>
    RecordsService.pull.requestSerialize(PullRequest.create({ hashes, raw }));
  return {
    name,
    async preparePush(functions, fileName) {
      const header = PushHeader.create({ ...inputFile(fileName), host: 'bench' });
      const pushed = functions.map(({ hash, address, record }) =>
        PushedFunction.create({
          hash,
          address,
          ...(raw ? { raw: record } : { metadata: toMetadataMessage(record) }),
        }),
      );
      const parts = Array.from(slices(pushed, MESSAGE_FUNCTIONS), (part) => ({ functions: part }));
      const messages = [{ header }, ...parts, { last: true }].map((message) =>
        RecordsService.push.requestSerialize(PushRequest.create(message)),
      );
      return async () => (await rpc.push(messages)).counts?.added ?? 0;
    },
    async preparePull(hashes) {
      const request = encodePull(hashes);
      if (hashes.length === 1) return async () => (await rpc.pull(request)).functions.length;
      return async () => {
        let found = 0;
        for await (const { functions } of rpc.pullMany([request])) found += functions.length;
        return found;
      };
    },
    openStream() {
      const requests = new PassThrough({ objectMode: true });
      const responses = rpc.pullMany(requests);
      return {
        preparePull(hash) {
          const request = encodePull([hash]);
          return async () => {
            requests.write(request);
            return (await responses.next()).value?.functions.length ?? 0;
          };
        },
        async end() {
          requests.end();
          await responses.next();
        },
      };
    },
    close: () => connection.close(),
  };
}
