import type { X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { chainPem, expiryOf, type Identity, keyPem, readCertificates, readIdentity } from './pem.js';

/** A leaf is renewed, and an operator's chain warned of, this long before it expires. */
export const noticeMs = 30 * 86_400_000;

// The X.509 library is large, and most starts need no new certificate.
const issuing = () => import('./issuing.js');

export function rootFileIn(folder: string): string {
  return join(folder, 'root.crt');
}

/**
 * The chain of the server's own authority in `folder`. Makes what is missing, and a new leaf when the old one
 * nears its end or lacks one of the names. The root stays, since clients hold copies of it.
 */
export async function ownIdentity(folder: string, names: readonly string[], now: Date): Promise<Identity> {
  const rootFile = rootFileIn(folder);
  const rootKeyFile = join(folder, 'root.key');
  const intermediateFile = join(folder, 'intermediate.pem');
  const leafFile = join(folder, 'leaf.pem');

  if (!existsSync(rootFile)) {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const { key, chain } = await (await issuing()).issueRoot(now);
    await save(rootKeyFile, keyPem(key), 0o600);
    await save(rootFile, chainPem(chain), 0o644);
  }
  const [root] = await readCertificates(rootFile);

  const intermediate =
    (await readIssuedBy(root, intermediateFile)) ??
    (await keep(
      intermediateFile,
      await (await issuing()).issueIntermediate(await readIdentity(rootFile, rootKeyFile), now),
    ));

  let leaf = await readIssuedBy(intermediate.chain[0], leafFile);
  if (!leaf || !fits(leaf.chain[0], names, now)) {
    leaf = await keep(leafFile, await (await issuing()).issueLeaf(intermediate, names, now));
  }
  return { key: leaf.key, chain: [leaf.chain[0], intermediate.chain[0], root] };
}

/** What is missing, damaged or from another issuer can be made again, so it counts as absent. */
async function readIssuedBy(issuer: X509Certificate, file: string): Promise<Identity | undefined> {
  const identity = await readIdentity(file).catch(() => undefined);
  return identity?.chain[0].verify(issuer.publicKey) ? identity : undefined;
}

function fits(leaf: X509Certificate, names: readonly string[], now: Date): boolean {
  const listed = leaf.subjectAltName?.split(', ') ?? [];
  return (
    new Date(leaf.validFrom) <= now &&
    expiryOf(leaf).getTime() - now.getTime() > noticeMs &&
    names.every((name) => (isIP(name) ? leaf.checkIP(name) : listed.includes(`DNS:${name}`)))
  );
}

/** A key and its certificate share a file, so that a crash cannot leave one without the other. */
async function keep(file: string, identity: Identity): Promise<Identity> {
  await save(file, keyPem(identity.key) + chainPem(identity.chain), 0o600);
  return identity;
}

async function save(file: string, text: string, mode: number): Promise<void> {
  await writeFile(`${file}.new`, text, { mode, flush: true });
  await rename(`${file}.new`, file);
}
