import { encodePull, encodePush, LuminaClient, packets, resultCodes } from '#lumina';
import { inputFile, type Login, type Target } from './target.js';

export async function luminaLogin({ host, port, user, password }: Login): Promise<LuminaClient> {
  const client = await LuminaClient.connect(host, port);
  await client.hello({ user, password });
  return client;
}

export async function luminaTarget(name: string, login: Login): Promise<Target> {
  const client = await luminaLogin(login);
  return {
    name,
    async preparePush(functions, fileName) {
      const { inputMd5, inputPath } = inputFile(fileName);
      const frame = await encodePush(functions, {
        inputMd5,
        idbPath: Buffer.from(inputPath.replace(/bin$/, 'i64')),
        inputPath: Buffer.from(inputPath),
        host: Buffer.from('bench'),
      });
      return async () => {
        const { codes } = await client.exchange(frame, packets.pushResult);
        return Array.from(codes).filter((code) => code === resultCodes.added).length;
      };
    },
    async preparePull(hashes) {
      const frame = await encodePull(hashes);
      return async () => Array.from((await client.exchange(frame, packets.pullResult)).found).length;
    },
    close: () => client.close(),
  };
}
