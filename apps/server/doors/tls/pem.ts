import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { Refusal } from '../../base/refusal.js';

/** A private key with its certificate, which the issuers' certificates follow in order. */
export interface Identity {
  key: KeyObject;
  chain: [X509Certificate, ...X509Certificate[]];
}

interface Block {
  label: string;
  body: string;
}

const blockShape = /-----BEGIN ([A-Z0-9 ]+)-----([^]*?)-----END \1-----/g;
const derSequence = 0x30;

/** Reads a chain and its key, which may share a file. The certificates may come in any order. */
export async function readIdentity(chainFile: string, keyFile = chainFile): Promise<Identity> {
  const certificates = await readCertificates(chainFile);
  const key = await readKey(keyFile);
  const leaf = certificates.find((certificate) => certificate.checkPrivateKey(key));
  if (!leaf) throw unusable(keyFile, `holds a key that belongs to no certificate in ${chainFile}`);

  const chain: Identity['chain'] = [leaf];
  for (;;) {
    const issuer = certificates.find((other) => !chain.includes(other) && chain.at(-1)?.checkIssued(other));
    if (!issuer) return { key, chain };
    chain.push(issuer);
  }
}

export async function readCertificates(file: string): Promise<Identity['chain']> {
  const blocks = (await readBlocks(file)).filter(({ label }) => label === 'CERTIFICATE');
  const certificates = blocks.map((block, index) => {
    try {
      return new X509Certificate(tidy(block));
    } catch (cause) {
      throw unusable(file, `is damaged in certificate ${index + 1}`, cause);
    }
  });
  const [first, ...rest] = new Map(certificates.map((each) => [each.fingerprint256, each])).values();
  if (!first) throw unusable(file, 'holds no certificate (-----BEGIN CERTIFICATE-----)');
  return [first, ...rest];
}

async function readKey(file: string): Promise<KeyObject> {
  const block = (await readBlocks(file)).find(({ label }) => label.endsWith('PRIVATE KEY'));
  if (!block) throw unusable(file, 'holds no private key; name the file that does with --tls-key');
  if (block.label.startsWith('ENCRYPTED') || block.body.includes('4,ENCRYPTED')) {
    throw unusable(file, 'holds an encrypted key; decrypt it with `openssl pkey -in OLD -out NEW`');
  }
  try {
    return createPrivateKey(tidy(block));
  } catch (cause) {
    throw unusable(file, `holds a damaged or unsupported key (${block.label})`, cause);
  }
}

async function readBlocks(file: string): Promise<Block[]> {
  const bytes = await readFile(file).catch((cause: NodeJS.ErrnoException) => {
    throw unusable(
      file,
      cause.code === 'ENOENT' ? 'does not exist' : `cannot be read (${cause.code})`,
      cause,
    );
  });
  // PEM is ASCII, so without its NULs UTF-16 of either byte order reads the same.
  const text = bytes.toString('latin1').replaceAll('\0', '');
  const blocks = [...text.matchAll(blockShape)].map(([, label = '', body = '']) => ({ label, body }));
  if (blocks.length < text.split('-----BEGIN ').length - 1) {
    throw unusable(file, 'is cut short: a BEGIN line has no END line');
  }
  if (blocks.length === 0 && bytes[0] === derSequence) {
    throw unusable(file, 'is DER or PKCS#12; convert it to PEM with `openssl x509`, `pkey` or `pkcs12`');
  }
  return blocks;
}

/** Drops what editors and pasting add: other line ends, indentation, no-break spaces. */
function tidy({ label, body }: Block): string {
  return `-----BEGIN ${label}-----\n${body.replaceAll(/[^A-Za-z0-9+/=]/g, '')}\n-----END ${label}-----\n`;
}

function unusable(file: string, fault: string, cause?: unknown): Refusal {
  return new Refusal('invalid', `the TLS file ${file} ${fault}`, { cause });
}

export function keyPem(key: KeyObject): string {
  return key.export({ type: 'pkcs8', format: 'pem' }).toString();
}

export function chainPem(chain: readonly X509Certificate[]): string {
  return chain.map((certificate) => certificate.toString()).join('');
}

export function expiryOf(certificate: X509Certificate): Date {
  return new Date(certificate.validTo);
}
