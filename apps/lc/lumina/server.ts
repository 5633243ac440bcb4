import { InvalidArgumentError, Option } from 'commander';
import { AccountsService, type Info } from '#api/generated/lucerna/v1/accounts.js';
import { defaultLuminaPort } from '#lumina';
import { connectTo } from '../connection/server.js';
import { note } from '../output/terminal.js';

/** Next to the server's ports, and free on a machine that runs both. */
export const defaultTunnelPort = 20666;

export function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('It must be a number up to 65535.');
}

export function luminaPortOption(): Option {
  return new Option('--lumina-port <port>', "the server's port for IDA (default: what it says)").argParser(
    readPort,
  );
}

/** What the server says of itself. IDA has its own login, so lc makes do without one. */
export async function askServer(): Promise<Pick<Info, 'luminaPort'> & Partial<Info>> {
  try {
    return await (await connectTo(AccountsService)).getInfo({});
  } catch (error) {
    note(
      `Assuming the Lumina port ${defaultLuminaPort}, as the server did not say: ${(error as Error).message}`,
    );
    return { luminaPort: defaultLuminaPort };
  }
}
