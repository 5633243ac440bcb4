import { hashDigits } from '#input/filter.js';
import type { Database } from '../database/database.js';
import { readServed } from '../functions/functions.repository.js';
import { HASH_BYTES } from '../hashes/hash-list.js';
import { completeHash } from './hash-prefix.js';
import { bytesMeant } from '../queries/patterns.js';
import { Refusal } from '../../base/refusal.js';
import { findServed, type ServedFunction } from './find-served.js';
import { EDGE, fold, nameNeedles, namesOf } from '../search-index/index-text.js';

/** The served functions that a hash or a name means. Refuses if there is none. */
export async function* functionsMeant(database: Database, text: string): AsyncGenerator<ServedFunction> {
  if (!text) throw new Refusal('invalid', 'give the hash or the name of a function');
  const digits = hashDigits(text);
  const readings = [
    byName(database, text),
    byDemangled(database, text, ''),
    byDemangled(database, text, '('),
  ];
  // A name such as "face" comes before the hashes that begin so.
  if (digits) readings.splice(digits.length === 2 * HASH_BYTES ? 0 : 1, 0, byHash(database, digits));
  for (const reading of readings) {
    let found = false;
    for await (const served of reading) {
      found = true;
      yield served;
    }
    if (found) return;
  }
  throw new Refusal('not-found', `no function is served with the ${digits ? 'hash or ' : ''}name ${text}`);
}

export async function* servedFor(database: Database, hash: Buffer): AsyncGenerator<ServedFunction> {
  const [served] = await readServed(database.pool, [hash]);
  if (served) yield { ...served, hash };
}

async function* byHash(database: Database, digits: string): AsyncGenerator<ServedFunction> {
  const hash = await completeHash(database.pool, 'served', digits);
  if (hash) yield* servedFor(database, hash);
}

function byName(database: Database, text: string): AsyncGenerator<ServedFunction> {
  const names = bytesMeant(text);
  return findServed(database, {
    needles: nameNeedles(text),
    where: (sql) => sql.add(`c.name = ANY(${sql.bind(names)}::bytea[])`),
    matches: (record) => names.some((name) => name.equals(record.name)),
  });
}

/** With `(`, the text is what comes before the parameters. */
function byDemangled(database: Database, text: string, then: '' | '('): AsyncGenerator<ServedFunction> {
  return findServed(database, {
    needles: [EDGE + fold(text) + (then || EDGE)],
    // A quick test for the changes that are not yet indexed: every mangled name begins with one of these.
    where: (sql) => sql.add(`substr(c.name, 1, 1) IN ('_', '?')`),
    matches(record) {
      const [, demangled] = namesOf(record);
      return then ? demangled?.startsWith(text + then) === true : demangled === text;
    },
  });
}
