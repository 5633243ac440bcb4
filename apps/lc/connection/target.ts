import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type Address, defaultGrpcPort, formatAddress, parseAddress, usesTls } from '#api';
import { Failure } from '../output/failure.js';
import { flags, variable } from '../settings/flags.js';
import { readLogins, type SavedLogin } from './saved-logins.js';

/** The server that this command talks to, and how. */
export interface Target extends Address {
  tls: boolean;
  ca: Buffer | undefined;
  /** The saved login for this very host and port. */
  saved: SavedLogin | undefined;
}

/** From the flags, or else the variables, or else the saved login. */
export function findTarget(): Target {
  const logins = readLogins();
  const address = readAddress(flags.host ?? variable('LUCERNA_HOST') ?? logins[0]?.host ?? '127.0.0.1');
  const saved = logins.find(({ host }) => host === formatAddress(address));
  const caFile = flags.ca ?? variable('LUCERNA_CA');
  const roots = caFile === undefined ? saved?.ca : readRoots(caFile);
  const ca = roots === undefined ? undefined : Buffer.from(roots);
  const chosen = flags.plaintext ? false : (flags.tls ?? (ca ? true : saved?.tls));
  return { ...address, tls: usesTls({ ...address, tls: chosen }), ca, saved };
}

function readAddress(text: string): Address {
  try {
    return parseAddress(text, defaultGrpcPort);
  } catch (cause) {
    throw new Failure((cause as Error).message, 'usage', { cause });
  }
}

/** The certificates in a PEM or DER file, as clean PEM. */
function readRoots(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Failure(`cannot read the root certificate ${file} (${code})`, 'failed', { cause });
  }
  // PEM is ASCII, so dropping zero bytes reads UTF-16 too.
  const text = bytes.toString('latin1').replaceAll('\0', '');
  const blocks = [...text.matchAll(/-----BEGIN CERTIFICATE-----([^-]*)-----END/g)];
  const encoded = blocks.length > 0 ? blocks.map(([, body = '']) => Buffer.from(body, 'base64')) : [bytes];
  try {
    return encoded.map((der) => new X509Certificate(der).toString()).join('');
  } catch (cause) {
    throw new Failure(`${file} holds no readable certificate`, 'failed', { cause });
  }
}
