import argon2 from 'argon2';
import { createHash, randomBytes } from 'node:crypto';
import pLimit from 'p-limit';
import { isToken } from '../../base/access/authenticator.js';
import { Refusal } from '../../base/refusal.js';

const [shortestPassword, longestPassword] = [8, 1024];

/** RFC 9106's second choice, in one lane so that a login takes one core. */
const cost = { type: argon2.argon2id, memoryCost: 65_536, timeCost: 3, parallelism: 1 } as const;

/** Half of Node's thread pool, and 128 MB. */
const hashing = pLimit(2);
const mostWaiting = 200;

function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (hashing.pendingCount >= mostWaiting)
    throw new Refusal('limit', 'too many logins at once; try again shortly');
  return hashing(work);
}

/** Why a password will not do, if it will not. */
export function passwordFault(password: string): string | undefined {
  if (password.length < shortestPassword) return `a password needs at least ${shortestPassword} characters`;
  if (password.length > longestPassword) return `a password has at most ${longestPassword} characters`;
  return /\p{Cc}/u.test(password) ? 'a password cannot hold control characters' : undefined;
}

export async function hashNewPassword(password: string): Promise<string> {
  const fault = passwordFault(password);
  if (fault) throw new Refusal('invalid', fault);
  return hashPassword(password);
}

/** Keyboards differ in how they compose an accent, so passwords are normalised. */
export async function hashPassword(password: string): Promise<string> {
  if (isToken(password)) throw new Refusal('invalid', 'a password cannot have the form of a token');
  return inTurn(() => argon2.hash(password.normalize(), cost));
}

/** Takes as long without a hash as with one, so that the time does not tell who exists. */
export async function verifyPassword(hash: string | undefined, password: string): Promise<boolean> {
  if (hash) return inTurn(() => argon2.verify(hash, password.normalize()));
  await hashPassword(password);
  return false;
}

/** 120 bits, in characters that survive a shell, a double click and IDA's `-O` option. */
export function randomPassword(): string {
  const alphabet = 'abcdefghijkmnpqrstuvwxyz23456789';
  return Array.from(randomBytes(24), (byte) => alphabet[byte % alphabet.length]).join('');
}

export function randomToken(): string {
  return `lucerna_${randomBytes(24).toString('hex')}`;
}

export function sha256(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
