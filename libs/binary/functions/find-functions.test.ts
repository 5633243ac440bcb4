import { describe, expect, test } from 'vitest';
import { findFunctions } from './find-functions.js';
import { fixtureImage, TARGETS } from './fixtures.testing.js';

/** The library that both programs link, in different orders. */
const KIT =
  `text_length text_compare parse_integer next_token buffer_append buffer_append_number buffer_append_hex
  buffer_append_escaped buffer_pad buffer_flush table_find table_add table_total table_collect order_by_key
  order_by_value sort_entries print_entries hash_text crc32_update adler32 base64_encode`.split(/\s+/);

const named = (functions, name) => functions.find(({ names }) => names.includes(name));
const identity = (found) =>
  found &&
  `${found.size} bytes, thumb ${found.thumb}, ${found.hash.toString('hex')} ${found.looseKey.toString('hex')}`;

/** A function's references, in words that do not depend on the link. */
function describeReferences(functions, name) {
  return named(functions, name).references.map((reference) => {
    if (reference.kind === 'import') return `import ${reference.name}`;
    if (reference.kind !== 'function') return `${reference.kind} ${reference.digest?.toString('hex') ?? ''}`;
    return `${reference.how} ${functions.find(({ address }) => address === reference.address).names[0]}`;
  });
}

describe.each(TARGETS)('%s', (target) => {
  const inventory = findFunctions(fixtureImage(target, 'inventory'));
  const report = findFunctions(fixtureImage(target, 'report'));
  const identities = (functions) =>
    [...KIT, 'main'].map((name) => {
      const { address } = named(report, name);
      return [name, identity(functions.find((found) => found.address === address))];
    });

  test('stripping changes no bounds and no hash', () => {
    expect(identities(findFunctions(fixtureImage(target, 'report-stripped')))).toEqual(identities(report));
  });

  test('the code alone gives the same bounds and hashes', () => {
    const bare = { ...fixtureImage(target, 'report-stripped'), symbols: [], unwindRanges: [] };
    expect(identities(findFunctions(bare))).toEqual(identities(report));
  });

  test('two links give the same loose keys, and these tell the functions apart', () => {
    const keys = (functions) => KIT.map((name) => [name, named(functions, name).looseKey.toString('hex')]);
    expect(keys(inventory)).toEqual(keys(report));
    expect(new Set(keys(report).map(([, key]) => key)).size).toBe(KIT.length);
  });

  test('two links give the same references', () => {
    const references = (functions) => KIT.map((name) => [name, describeReferences(functions, name)]);
    expect(references(inventory)).toEqual(references(report));
  });

  test('calls lead to their functions, through any stub', () => {
    expect(describeReferences(report, 'table_add')).toContain('call table_find');
    expect(describeReferences(report, 'table_find')).toEqual(
      expect.arrayContaining(['call hash_text', 'call text_compare']),
    );
  });

  test('a function whose address is taken is referred to', () => {
    const all = report.flatMap(({ names }) => (names[0] ? describeReferences(report, names[0]) : []));
    expect(all).toContain('address order_by_value');
  });

  test('a string has the digest that it has on every other target', () => {
    const digests = (functions) =>
      describeReferences(functions, 'base64_encode').filter((words) => /^data ./.test(words));
    const [alphabet] = digests(findFunctions(fixtureImage('x86-64-static', 'report')));
    expect(digests(report)).toContain(alphabet);
  });
});

test.each(['.', 'x86-pie', 'x86-shared', 'pe32', 'pe64', 'pe-arm64', 'macho-x86-64', 'macho-arm64'])(
  'an import is referred to by name in %s',
  (target) => {
    const functions = findFunctions(fixtureImage(target, 'report'));
    expect(describeReferences(functions, 'buffer_flush')).toContain('import puts');
  },
);
