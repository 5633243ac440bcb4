import { InvalidArgumentError, Option } from 'commander';
import { type Address, defaultGrpcPort } from '#api';
import { AccountsService, type Info } from '#api/generated/lucerna/v1/accounts.js';
import { defaultLuminaPort } from '#lumina';
import { connectTo } from '../connection/server.js';
import { note } from '../output/terminal.js';

export function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('It must be a number up to 65535.');
}

export function luminaPortOption(): Option {
  return new Option('--lumina-port <port>', "the server's port for IDA (default: what it says)").argParser(
    readPort,
  );
}

/** What the server says of itself. IDA has its own login, so lc makes do without one where it can. */
export async function askServer(
  target: Address,
  luminaPort: number | undefined,
): Promise<Pick<Info, 'luminaPort'> & Partial<Info>> {
  try {
    const info = await (await connectTo(AccountsService)).getInfo({});
    return { ...info, luminaPort: luminaPort ?? info.luminaPort };
  } catch (cause) {
    if (luminaPort !== undefined) return { luminaPort };
    const error = cause as Error;
    if (target.port !== defaultGrpcPort && target.port !== defaultLuminaPort) {
      error.message = `cannot ask for the server's Lumina port (--lumina-port gives it): ${error.message}`;
      throw error;
    }
    note(`Assuming the Lumina port ${defaultLuminaPort}, as the server did not say: ${error.message}`);
    return { luminaPort: defaultLuminaPort };
  }
}
