import 'reflect-metadata';
import { generateKeyPair, type KeyObject, randomBytes, webcrypto, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { promisify } from 'node:util';
import * as x509 from '@peculiar/x509';
import type { Identity } from './pem.js';

// RSA, because that is what old versions of IDA are known to accept.
const algorithm = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' };
const dayMs = 86_400_000;
const authorityDays = 20 * 365;
/** Apple's TLS refuses leaves that last longer than 398 days. */
const leafDays = 396;

interface Profile {
  subject: string;
  bits: number;
  days: number;
  extensions: x509.Extension[];
}

export function issueRoot(now: Date): Promise<Identity> {
  return issue(authority('Root', 3072, 1), undefined, now);
}

export function issueIntermediate(root: Identity, now: Date): Promise<Identity> {
  return issue(authority('Intermediate', 2048, 0), root, now);
}

export function issueLeaf(intermediate: Identity, names: readonly string[], now: Date): Promise<Identity> {
  const { digitalSignature, keyEncipherment } = x509.KeyUsageFlags;
  const extensions = [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(digitalSignature | keyEncipherment, true),
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
    new x509.SubjectAlternativeNameExtension(
      names.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value })),
    ),
  ];
  return issue({ subject: 'CN=Lucerna server', bits: 2048, days: leafDays, extensions }, intermediate, now);
}

function authority(rank: string, bits: number, authoritiesBelow: number): Profile {
  return {
    // Trust stores look issuers up by name, so two servers' authorities must not share one.
    subject: `CN=Lucerna ${rank} ${randomBytes(4).toString('hex')}`,
    bits,
    days: authorityDays,
    extensions: [
      new x509.BasicConstraintsExtension(true, authoritiesBelow, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
    ],
  };
}

async function issue(profile: Profile, issuer: Identity | undefined, now: Date): Promise<Identity> {
  const pair = await promisify(generateKeyPair)('rsa', { modulusLength: profile.bits });
  const publicKey = publicKeyOf(pair.publicKey);
  const signer = issuer && new x509.X509Certificate(issuer.chain[0].toString());
  const secret = (issuer?.key ?? pair.privateKey).export({ type: 'pkcs8', format: 'der' });
  const certificate = await x509.X509CertificateGenerator.create({
    subject: profile.subject,
    issuer: signer?.subjectName ?? profile.subject,
    // A day early, for clients whose clocks are behind.
    notBefore: new Date(now.getTime() - dayMs),
    notAfter: new Date(now.getTime() + profile.days * dayMs),
    publicKey,
    signingKey: await webcrypto.subtle.importKey('pkcs8', secret, algorithm, false, ['sign']),
    signingAlgorithm: algorithm,
    extensions: [
      ...profile.extensions,
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(signer?.publicKey ?? publicKey),
    ],
  });
  return { key: pair.privateKey, chain: [new X509Certificate(certificate.toString('pem'))] };
}

function publicKeyOf(key: KeyObject): x509.PublicKey {
  return new x509.PublicKey(key.export({ type: 'spki', format: 'pem' }).toString());
}
